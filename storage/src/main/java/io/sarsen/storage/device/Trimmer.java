package io.sarsen.storage.device;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Striping;
import io.sarsen.storage.IoBuffers;
import java.nio.file.Path;
import java.util.concurrent.atomic.AtomicInteger;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Zeroes by TRIM a block device that has no command for it, as SATA drives have none. A drive may
 * ignore a TRIM, so only what then reads as zeros counts.
 */
final class Trimmer {

  private static final Logger LOG = LoggerFactory.getLogger(Trimmer.class);

  /** A TRIM stops a SATA drive for about as long whatever its size, so one covers many steps. */
  private static final long TRIM_BYTES = 16 << 20;

  private static final int MAX_FAILURES_IN_A_ROW = 16;
  private static final ByteBuf ZEROS = Unpooled.wrappedBuffer(new byte[Striping.MAX_IO_BYTES]);

  private final Path path;
  private final int fd;
  private final int blockBytes;
  private final AtomicInteger failures = new AtomicInteger();

  Trimmer(Path path, int fd, int blockBytes) {
    this.path = path;
    this.fd = fd;
    this.blockBytes = blockBytes;
  }

  /**
   * Zeroes the start of a range, and returns how much of it. With 0 the caller has to write the
   * zeros.
   */
  long step(long offset, long length) {
    long blocks = length / blockBytes * blockBytes;
    // The first step of a promised unmap is charged as a write, which a TRIM could exceed.
    if (blocks <= CostModel.UNMAP_BYTES
        || offset % blockBytes != 0
        || failures.get() >= MAX_FAILURES_IN_A_ROW) {
      return 0;
    }
    int bytes = (int) Math.min(blocks, Striping.MAX_IO_BYTES - offset % Striping.MAX_IO_BYTES);
    // Zeros that were written hold flash as any data does.
    if (offset % TRIM_BYTES != 0 && readsAsZeros(offset, bytes)) {
      return bytes;
    }
    if (Libc.discard(fd, offset, Math.min(blocks, TRIM_BYTES - offset % TRIM_BYTES)) == 0
        && readsAsZeros(offset, bytes)) {
      failures.set(0);
      return bytes;
    }
    if (failures.incrementAndGet() == MAX_FAILURES_IN_A_ROW) {
      LOG.info("{} does not zero by TRIM, so unmaps write zeros to it", path);
    }
    return 0;
  }

  private boolean readsAsZeros(long offset, int bytes) {
    ByteBuf read = IoBuffers.allocate(bytes);
    try {
      return Libc.transfer(false, fd, read.memoryAddress(), bytes, offset) == bytes
          && ByteBufUtil.equals(read.setIndex(0, bytes), 0, ZEROS, 0, bytes);
    } finally {
      read.release();
    }
  }
}
