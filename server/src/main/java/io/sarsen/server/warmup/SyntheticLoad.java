package io.sarsen.server.warmup;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.loop.EventLoops;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * Random requests of the common kinds. Compiled code is thrown away at the first branch that it has
 * never seen taken, so the mix is varied. It is mostly reads of holes, which reach no device.
 */
final class SyntheticLoad implements AutoCloseable {

  private static final byte[] TEST_UNIT_READY = new byte[6];
  private static final byte[] UNKNOWN = {0x02, 0, 0, 0, 0, 0};
  private static final int SMALL_BYTES = 4096;
  private static final int LARGE_BYTES = 512 << 10;
  private static final int LARGE_ONE_IN = 256;
  private static final int WRITE_ONE_IN = 16;
  private static final int FLUSH_ONE_IN = 8192;

  private final SplittableRandom random = new SplittableRandom(1);
  private final ByteBuf read = IoBuffers.allocate(LARGE_BYTES);
  private final ByteBuf zeros = IoBuffers.allocate(LARGE_BYTES).writeZero(LARGE_BYTES);
  private long answered;

  /** Logs in, keeps this many requests under way until a time, and logs out. There is one loop. */
  CompletableFuture<Void> runSession(EventLoops loops, LoginOptions disk, int depth, long untilNs) {
    return Initiator.connect(loops, disk)
        .thenCompose(
            session ->
                session
                    .submit(TEST_UNIT_READY, Unpooled.EMPTY_BUFFER, /* writes= */ false)
                    .thenCompose(_ -> session.submit(UNKNOWN, Unpooled.EMPTY_BUFFER, false))
                    .thenCompose(_ -> run(session, depth, untilNs))
                    .thenCompose(_ -> session.logout()));
  }

  private CompletableFuture<Void> run(Initiator session, int depth, long untilNs) {
    return CompletableFuture.allOf(
        Stream.generate(
                () -> {
                  CompletableFuture<Void> ended = new CompletableFuture<>();
                  session.loop().execute(() -> sendNext(session, untilNs, ended));
                  return ended;
                })
            .limit(depth)
            .toArray(CompletableFuture<?>[]::new));
  }

  /** Call it between runs. */
  long answered() {
    return answered;
  }

  @Override
  public void close() {
    read.release();
    zeros.release();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The callback passes any failure on.
  private void sendNext(Initiator session, long untilNs, CompletableFuture<Void> ended) {
    send(session)
        .whenComplete(
            (_, thrown) -> {
              answered++;
              if (thrown != null) {
                ended.completeExceptionally(thrown);
              } else if (System.nanoTime() - untilNs < 0) {
                sendNext(session, untilNs, ended);
              } else {
                ended.complete(null);
              }
            });
  }

  private CompletableFuture<Void> send(Initiator session) {
    if (random.nextInt(FLUSH_ONE_IN) == 0) {
      return session.flush();
    }
    int bytes = random.nextInt(LARGE_ONE_IN) == 0 ? LARGE_BYTES : SMALL_BYTES;
    int half = ScratchTarget.DISK_BYTES / 2;
    long offset = (long) random.nextInt(half / bytes) * bytes;
    return random.nextInt(WRITE_ONE_IN) == 0
        ? session.write(half + offset, zeros.slice(0, bytes), /* fua= */ false)
        : session.read(offset, read.slice(0, bytes).clear());
  }
}
