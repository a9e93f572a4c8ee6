package io.sarsen.cluster.transport;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.node.ConnectionSetup;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HandshakeTest {

  private static final Secret SECRET = new Secret("the secret of a test".getBytes(UTF_8));
  private static final Secret OTHER = new Secret("the secret of another".getBytes(UTF_8));
  private static final int GREETING_BYTES = 40;
  private static final InetSocketAddress ANY_PORT =
      new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);

  @TempDir Path folder;
  private final EventLoops loops = EventLoops.start(1);
  private final AtomicInteger admitted = new AtomicInteger();

  @AfterEach
  void stop() {
    loops.close();
  }

  @Test
  void bothEndsMustHoldTheSecret() throws IOException {
    assertThat(call(OTHER, null, listen(SECRET, null))).isEqualTo("it holds another secret");
    assertThat(admitted).hasValue(0);
    assertThat(call(SECRET, null, listen(SECRET, null))).isEqualTo("heard 7");
  }

  @Test
  void aListenerThatOnlyEchoesIsNotBelieved() throws Exception {
    try (ServerSocket echo = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      Thread.startVirtualThread(
          () -> {
            try (Socket caller = echo.accept()) {
              caller.getInputStream().transferTo(caller.getOutputStream());
            } catch (IOException expected) {
              // The caller may reset the connection.
            }
          });

      assertThat(call(SECRET, null, (InetSocketAddress) echo.getLocalSocketAddress()))
          .isEqualTo("it holds another secret");
    }
  }

  @Test
  void aProofServesOneConnectionOnly() throws IOException {
    InetSocketAddress listener = listen(SECRET, null);
    byte[] greeting = greeting(Handshake.VERSION);
    byte[] proof;
    try (Socket first = connect(listener, greeting)) {
      proof =
          SECRET.derive(
              "caller's proof", greeting, first.getInputStream().readNBytes(GREETING_BYTES));
      first.getOutputStream().write(proof);
      assertThat(first.getInputStream().readNBytes(Secret.MAC_BYTES)).hasSize(Secret.MAC_BYTES);
    }

    try (Socket second = connect(listener, greeting)) {
      second.getInputStream().readNBytes(GREETING_BYTES);
      second.getOutputStream().write(proof);
      assertThat(bytesUntilClosed(second)).isZero();
    }
    assertThat(admitted).hasValue(1);
  }

  @Test
  void anotherVersionOrAnotherProtocolGetsOnlyTheGreeting() throws IOException {
    InetSocketAddress listener = listen(SECRET, null);

    for (byte[] opening : List.of(greeting(Handshake.VERSION + 1), new byte[32 << 10])) {
      try (Socket socket = connect(listener, opening)) {
        assertThat(bytesUntilClosed(socket)).isLessThanOrEqualTo(GREETING_BYTES);
      }
    }
    assertThat(admitted).hasValue(0);
  }

  @Test
  void silentSocketsDoNotKeepAMemberOut() throws IOException {
    InetSocketAddress listener = listen(SECRET, null);
    List<Socket> silent = new ArrayList<>();
    while (silent.size() <= Listener.MAX_UNAUTHENTICATED) {
      silent.add(connect(listener, new byte[0]));
    }

    assertThat(call(SECRET, null, listener)).isEqualTo("heard 7");
    assertThat(bytesUntilClosed(silent.getFirst())).isZero();
    for (Socket socket : silent) {
      socket.close();
    }
  }

  @Test
  void tlsIsForBothEndsOrNeither() throws Exception {
    Tls tls = selfSigned();

    assertThat(call(SECRET, Tls.clientOnly(), listen(SECRET, tls))).isEqualTo("heard 7");
    assertThat(call(OTHER, tls, listen(SECRET, tls))).isEqualTo("it holds another secret");
    assertThat(call(SECRET, null, listen(SECRET, tls))).contains("TLS");
    assertThat(call(SECRET, tls, listen(SECRET, null))).contains("TLS");
    assertThat(admitted).hasValue(1);
  }

  @Test
  void aShortSecretIsRefused() {
    assertThatThrownBy(() -> new Secret(new byte[Secret.MIN_BYTES - 1]))
        .hasMessageContaining("16 to 4096 bytes");
  }

  private InetSocketAddress listen(Secret secret, Tls tls) throws IOException {
    Listener listener = new Listener(new Connector(loops, secret, tls), ANY_PORT);
    listener.offer(
        Service.CALLS,
        setup -> {
          admitted.incrementAndGet();
          setup.send(new byte[] {7});
        });
    return listener.address();
  }

  private String call(Secret secret, Tls tls, InetSocketAddress address) {
    CompletableFuture<String> outcome = new CompletableFuture<>();
    new Connector(loops, secret, tls)
        .connect(
            loops.next(),
            address,
            Service.CALLS,
            setup -> setup.expect(1, one -> outcome.complete("heard " + one.get())),
            outcome::complete);
    return outcome.orTimeout(1, TimeUnit.MINUTES).join();
  }

  private static byte[] greeting(int version) {
    return ByteBuffer.allocate(GREETING_BYTES)
        .put("SRSN".getBytes(UTF_8))
        .putShort((short) version)
        .putShort((short) Service.CALLS.ordinal())
        .array();
  }

  private static Socket connect(InetSocketAddress address, byte[] opening) throws IOException {
    Socket socket = new Socket(address.getAddress(), address.getPort());
    // Well within the time after which the listener drops any stranger, whatever it has sent.
    socket.setSoTimeout(ConnectionSetup.LIMIT_SECONDS * 1000 / 2);
    socket.getOutputStream().write(opening);
    return socket;
  }

  private static int bytesUntilClosed(Socket socket) throws IOException {
    try {
      return socket.getInputStream().readAllBytes().length;
    } catch (SocketException reset) {
      return 0;
    }
  }

  private Tls selfSigned() throws Exception {
    Path store = folder.resolve("store.p12");
    String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
    String[] command = {
      keytool,
      "-genkeypair",
      "-keyalg",
      "EC",
      "-alias",
      "a",
      "-dname",
      "CN=test",
      "-storepass",
      "password",
      "-keystore",
      store.toString()
    };
    assertThat(new ProcessBuilder(command).start().waitFor()).isZero();
    KeyStore keys = KeyStore.getInstance(store.toFile(), "password".toCharArray());
    return Tls.of(
        pem("CERTIFICATE", keys.getCertificate("a").getEncoded()),
        pem("PRIVATE KEY", keys.getKey("a", "password".toCharArray()).getEncoded()));
  }

  private Path pem(String kind, byte[] der) throws IOException {
    String body = Base64.getMimeEncoder().encodeToString(der);
    return Files.writeString(
        folder.resolve(kind), "-----BEGIN %s-----\n%s\n-----END %1$s-----\n".formatted(kind, body));
  }
}
