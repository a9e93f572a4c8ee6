package io.sarsen.volume;

import io.netty.buffer.Unpooled;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.loop.EventLoops;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Timeout;

/** Two loops, and requests to a disk from a test's own thread. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class DiskFixture {

  static final int MIB = 1 << 20;
  static final int SECTOR = Sectors.SECTOR;

  static EventLoops loops;

  @BeforeAll
  static void startLoops() {
    loops = EventLoops.start(2);
  }

  @AfterAll
  static void stopLoops() {
    loops.close();
  }

  static Call submit(Volume disk, Op op, long offset, byte[] bytes) {
    Call call = new Call(op, offset, bytes);
    disk.loop().execute(() -> disk.submit(call));
    return call;
  }

  static final class Call extends IoRequest {
    final CompletableFuture<IoStatus> done = new CompletableFuture<>();

    Call(Op op, long offset, byte[] bytes) {
      this.op = op;
      this.offset = offset;
      length = bytes.length;
      data = Unpooled.wrappedBuffer(bytes);
    }

    @Override
    protected void onAnswer(IoStatus status) {
      done.complete(status);
    }
  }
}
