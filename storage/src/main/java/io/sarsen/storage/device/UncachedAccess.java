package io.sarsen.storage.device;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A second descriptor of a device, for labels and probes. It goes past the page cache, since each
 * path to one drive has a cache of its own. Linux reports a lost write once to each descriptor, so
 * a flush here cannot take that report away from the pool.
 */
final class UncachedAccess {

  private final int fd;
  private final int alignment;

  /** The owner, and the calls under way. The last of them closes the descriptor. */
  private final AtomicInteger users = new AtomicInteger(1);

  /** Takes over a descriptor. The alignment is that of direct I/O, or 0 where there is none. */
  UncachedAccess(int fd, int alignment) {
    this.fd = fd;
    this.alignment = alignment;
  }

  /** Reads, writes or flushes. */
  IoStatus run(DeviceIo io) {
    if (users.getAndUpdate(count -> count == 0 ? 0 : count + 1) == 0) {
      return IoStatus.FAILED;
    }
    try {
      return io.op == Op.FLUSH ? Errno.status(-Libc.fdatasync(fd)) : transfer(io);
    } finally {
      release();
    }
  }

  void release() {
    if (users.decrementAndGet() == 0) {
      Libc.close(fd);
    }
  }

  private synchronized IoStatus transfer(DeviceIo io) {
    boolean aligned = alignment > 0 && (io.offset | io.length) % alignment == 0;
    if (!aligned || Libc.setFlags(fd, Libc.O_DIRECT) < 0) {
      Libc.setFlags(fd, 0);
      Libc.dropCache(fd, io.offset, io.length);
    }
    return NativeFile.transfer(fd, io);
  }
}
