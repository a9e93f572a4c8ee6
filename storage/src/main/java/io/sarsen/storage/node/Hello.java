package io.sarsen.storage.node;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.HashSet;
import java.util.Set;
import java.util.UUID;
import java.util.function.Consumer;

/**
 * The handshake message that a gateway sends before its first request. It gets one byte back, an
 * {@link Answer}.
 *
 * @param attempt counts the gateway's connections to this pool; a later one ends the earlier
 * @param liveEpochs the node fences every other epoch before it answers
 */
record Hello(UUID pool, long epoch, long attempt, LiveEpochs liveEpochs) {

  /** The order is part of the protocol. */
  enum Answer {
    ACCEPTED,
    /** The epoch has been fenced. */
    FENCED,
    /** The pool is not open at present. */
    RETRY_LATER
  }

  private static final int FIXED_BYTES = 5 * Long.BYTES;
  private static final int MAX_EPOCHS = 1024;

  byte[] encode() {
    byte[] bytes = new byte[Integer.BYTES + FIXED_BYTES + Long.BYTES * liveEpochs.live().size()];
    ByteBuffer out = ByteBuffer.wrap(bytes).putInt(liveEpochs.live().size());
    out.putLong(pool.getMostSignificantBits()).putLong(pool.getLeastSignificantBits());
    out.putLong(epoch).putLong(attempt).putLong(liveEpochs.highest());
    liveEpochs.live().forEach(out::putLong);
    return bytes;
  }

  static void expect(ConnectionSetup setup, Consumer<Hello> then) {
    setup.expect(
        Integer.BYTES,
        head -> {
          int epochs = head.getInt();
          if (epochs < 0 || epochs > MAX_EPOCHS) {
            throw new IOException("it lists " + epochs + " live epochs");
          }
          setup.expect(FIXED_BYTES + Long.BYTES * epochs, body -> then.accept(decode(body)));
        });
  }

  private static Hello decode(ByteBuffer in) {
    UUID pool = new UUID(in.getLong(), in.getLong());
    long epoch = in.getLong();
    long attempt = in.getLong();
    long highest = in.getLong();
    Set<Long> live = new HashSet<>();
    while (in.hasRemaining()) {
      live.add(in.getLong());
    }
    return new Hello(pool, epoch, attempt, new LiveEpochs(highest, live));
  }
}
