package io.sarsen.storage.device;

import io.netty.channel.EventLoop;
import io.netty.channel.IoEvent;
import io.netty.channel.IoEventLoop;
import io.netty.channel.IoRegistration;
import io.netty.channel.uring.IoUringIoEvent;
import io.netty.channel.uring.IoUringIoHandle;
import io.netty.channel.uring.IoUringIoOps;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Reads, writes and flushes on the io_uring ring that the loop's sockets use, so that one system
 * call for each turn submits and collects them all.
 */
final class RingDevice implements Device {

  private static final byte IORING_OP_READV = 1;
  private static final byte IORING_OP_WRITEV = 2;
  private static final byte IORING_OP_FSYNC = 3;
  private static final byte IORING_OP_READ = 22;
  private static final byte IORING_OP_WRITE = 23;
  private static final int IORING_FSYNC_DATASYNC = 1;

  private final int fd;
  private final Device workers;
  private final IoRegistration ring;

  /** What the kernel has, by the slot number that comes back with its completion. */
  private final @Nullable DeviceIo[] slots = new DeviceIo[MAX_IN_FLIGHT];

  private final short[] freeSlots = new short[MAX_IN_FLIGHT];
  private int free;

  /** Unmaps and probes go to {@code workers}: the ring cannot look for holes. */
  RingDevice(int fd, EventLoop loop, Device workers) {
    this.fd = fd;
    this.workers = workers;
    for (; free < MAX_IN_FLIGHT; free++) {
      freeSlots[free] = (short) free;
    }
    ring = ((IoEventLoop) loop).register(new Completions()).syncUninterruptibly().getNow();
  }

  static boolean runsOn(EventLoop loop) {
    return loop instanceof IoEventLoop io && io.isCompatible(IoUringIoHandle.class);
  }

  @Override
  public void submit(DeviceIo io) {
    if (io.op == Op.UNMAP || io.op == Op.PROBE) {
      workers.submit(io);
    } else if (ring.isValid()) {
      short slot = freeSlots[--free];
      slots[slot] = io;
      ring.submit(entry(io, slot));
    } else {
      io.complete(IoStatus.UNAVAILABLE);
    }
  }

  private IoUringIoOps entry(DeviceIo io, short slot) {
    if (io.op == Op.FLUSH) {
      return entry(IORING_OP_FSYNC, 0, 0, 0, IORING_FSYNC_DATASYNC, slot);
    }
    boolean write = io.op == Op.WRITE;
    long offset = io.offset + io.transferred;
    if (io.segments == 1) {
      int bytes = (int) io.length - io.transferred;
      return entry(write ? IORING_OP_WRITE : IORING_OP_READ, offset, io.address(), bytes, 0, slot);
    }
    byte opcode = write ? IORING_OP_WRITEV : IORING_OP_READV;
    return entry(opcode, offset, io.vector(), io.segments, 0, slot);
  }

  private IoUringIoOps entry(byte opcode, long off, long addr, int len, int flags, long slot) {
    return new IoUringIoOps(
        opcode, (byte) 0, (short) 0, fd, off, addr, len, flags, slot, (short) 0, (short) 0, 0, 0);
  }

  @Override
  public void close() {
    ring.cancel();
    workers.close();
  }

  private final class Completions implements IoUringIoHandle {

    @Override
    public void handle(IoRegistration registration, IoEvent event) {
      IoUringIoEvent completion = (IoUringIoEvent) event;
      short slot = (short) completion.userData();
      DeviceIo io = Objects.requireNonNull(slots[slot]);
      slots[slot] = null;
      freeSlots[free++] = slot;
      if (io.op == Op.FLUSH) {
        io.complete(Errno.status(-completion.res()));
      } else if (completion.res() == -Errno.EAGAIN) {
        // Some kernels give up where they would have to wait. A thread can wait.
        workers.submit(io);
      } else if (io.advance(completion.res())) {
        io.complete(io.status);
      } else {
        submit(io);
      }
    }

    /**
     * Closes the device. Netty calls it too, when the loop shuts down under a pool that is still
     * open.
     */
    @Override
    public void close() {
      ring.cancel();
    }
  }
}
