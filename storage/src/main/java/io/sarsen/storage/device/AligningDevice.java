package io.sarsen.storage.device;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;

/**
 * Lets a device whose direct I/O works in larger blocks take any range from any memory.
 *
 * <p>An unaligned operation goes through a buffer of whole blocks. A write of part of a block reads
 * the block first, and so must be alone on its blocks, or it could undo a neighbour's write.
 */
final class AligningDevice implements Device {

  private final Device device;
  private final int mask;

  /** Operations behind a partial write, in the order in which they came. */
  private final List<DeviceIo> held = new ArrayList<>();

  /** The writes and unmaps that the device has. */
  private final List<DeviceIo> changing = new ArrayList<>();

  private final Queue<Change> spareChanges = new ArrayDeque<>();

  AligningDevice(Device device, int blockBytes) {
    this.device = device;
    mask = blockBytes - 1;
  }

  @Override
  public void submit(DeviceIo io) {
    if (io.op == Op.WRITE || io.op == Op.UNMAP) {
      held.add(io);
      release();
    } else if (io.op == Op.READ && !isAligned(io)) {
      new Bounce(io).start(Op.READ);
    } else {
      device.submit(io);
    }
  }

  private void release() {
    for (int i = 0; i < held.size(); i++) {
      DeviceIo io = held.get(i);
      if (!conflicts(io, changing, changing.size()) && !conflicts(io, held, i)) {
        held.remove(i);
        start(io);
        // It may have finished at once, and released others.
        i = -1;
      }
    }
  }

  private void start(DeviceIo io) {
    changing.add(io);
    if (io.op == Op.WRITE && !isAligned(io)) {
      new Bounce(io).start(isPartial(io) ? Op.READ : Op.WRITE);
    } else {
      (spareChanges.isEmpty() ? new Change() : spareChanges.remove()).start(io);
    }
  }

  private boolean conflicts(DeviceIo io, List<DeviceIo> others, int count) {
    for (int i = 0; i < count; i++) {
      DeviceIo other = others.get(i);
      if ((isPartial(io) || isPartial(other))
          && (io.offset & ~mask) < other.offset + other.length
          && (other.offset & ~mask) < io.offset + io.length) {
        return true;
      }
    }
    return false;
  }

  private boolean isPartial(DeviceIo io) {
    return io.op == Op.WRITE && ((io.offset | io.length) & mask) != 0;
  }

  private boolean isAligned(DeviceIo io) {
    long bits = io.offset | io.data.memoryAddress();
    for (int i = 0; i < io.segments; i++) {
      bits |= io.segmentIndex[i] | io.segmentBytes[i];
    }
    return (bits & mask) == 0;
  }

  private void changed(DeviceIo io, IoStatus status) {
    changing.remove(io);
    release();
    io.complete(status);
  }

  @Override
  public int blockBytes() {
    return mask < Pool.SECTOR_BYTES ? 0 : mask + 1;
  }

  @Override
  public void close() {
    device.close();
  }

  /** An aligned write or an unmap, wrapped so that its completion is seen here. */
  private final class Change extends DeviceIo {
    private DeviceIo original = this;

    void start(DeviceIo io) {
      original = io;
      set(io);
      device.submit(this);
    }

    @Override
    public void complete(IoStatus status) {
      DeviceIo io = original;
      io.runBytes = runBytes;
      spareChanges.add(this);
      changed(io, status);
    }
  }

  /** The whole blocks around an unaligned read or write. */
  private final class Bounce extends DeviceIo {
    private final DeviceIo original;
    private final int lead;
    private final ByteBuf blocks;

    Bounce(DeviceIo original) {
      this.original = original;
      lead = (int) (original.offset & mask);
      blocks = IoBuffers.allocate((lead + (int) original.length + mask) & ~mask);
    }

    void start(Op step) {
      if (step == Op.WRITE) {
        original.copyTo(blocks, lead);
      }
      set(step, original.offset - lead, blocks, 0, blocks.capacity());
      device.submit(this);
    }

    @Override
    public void complete(IoStatus status) {
      if (status == IoStatus.OK && op == Op.READ) {
        if (original.op == Op.WRITE) {
          start(Op.WRITE);
          return;
        }
        original.copyFrom(blocks, lead);
      }
      blocks.release();
      if (original.op == Op.WRITE) {
        changed(original, status);
      } else {
        original.complete(status);
      }
    }
  }
}
