package io.sarsen.cluster.transport;

import io.sarsen.storage.node.ConnectionSetup;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.function.Consumer;

/**
 * Each end sends a greeting with a fresh nonce, and then an HMAC of both greetings. The caller
 * authenticates first, so that an attacker gets nothing for an offline guessing attack.
 */
record Handshake(Secret secret, ConnectionSetup setup) {

  /** Covers the handshake and the services. Members of different versions refuse each other. */
  static final short VERSION = 1;

  private static final int MAGIC = 0x5352534e; // "SRSN"
  private static final int NONCE_BYTES = 32;
  private static final int GREETING_BYTES = 8 + NONCE_BYTES;
  private static final String CALLER = "caller's proof";
  private static final String LISTENER = "listener's proof";
  private static final String WRONG_SECRET = "it holds another secret";
  private static final SecureRandom RANDOM = new SecureRandom();

  @SuppressWarnings("FutureReturnValueIgnored") // A failed write ends the handshake.
  void call(Service service, Runnable then) {
    byte[] ours = greeting(service);
    setup.ifClosed("it closed the connection. Is TLS on for every member or none?");
    setup.send(ours);
    setup.expect(
        GREETING_BYTES,
        greeting -> {
          byte[] theirs = bytes(greeting);
          check(greeting);
          byte[] binding = Tls.binding(setup.channel(), false);
          setup.ifClosed(WRONG_SECRET);
          setup.send(secret.derive(CALLER, ours, theirs, binding));
          setup.expect(
              Secret.MAC_BYTES,
              proof -> {
                verify(proof, secret.derive(LISTENER, ours, theirs, binding));
                setup.ifClosed("it closed the connection");
                then.run();
              });
        });
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failed write ends the handshake.
  void answer(Consumer<Service> then) {
    setup.expect(
        GREETING_BYTES,
        greeting -> {
          byte[] theirs = bytes(greeting);
          byte[] ours = greeting(Service.POOL);
          setup.send(ours);
          Service service = check(greeting);
          byte[] binding = Tls.binding(setup.channel(), true);
          setup.expect(
              Secret.MAC_BYTES,
              proof -> {
                verify(proof, secret.derive(CALLER, theirs, ours, binding));
                setup.send(secret.derive(LISTENER, theirs, ours, binding));
                then.accept(service);
              });
        });
  }

  private static byte[] greeting(Service service) {
    byte[] nonce = new byte[NONCE_BYTES];
    RANDOM.nextBytes(nonce);
    return ByteBuffer.allocate(GREETING_BYTES)
        .putInt(MAGIC)
        .putShort(VERSION)
        .putShort((short) service.ordinal())
        .put(nonce)
        .array();
  }

  private static Service check(ByteBuffer greeting) throws IOException {
    if (greeting.getInt(0) != MAGIC) {
      throw new IOException("it is no member of a cluster, or differs in whether it uses TLS");
    }
    int version = greeting.getShort(4);
    int service = greeting.getChar(6);
    if (version != VERSION || service >= Service.values().length) {
      throw new IOException("it speaks version " + version + " of the protocol, not " + VERSION);
    }
    return Service.values()[service];
  }

  private static void verify(ByteBuffer proof, byte[] expected) throws IOException {
    if (!MessageDigest.isEqual(bytes(proof), expected)) {
      throw new IOException(WRONG_SECRET);
    }
  }

  private static byte[] bytes(ByteBuffer message) {
    byte[] bytes = new byte[message.limit()];
    message.get(0, bytes);
    return bytes;
  }
}
