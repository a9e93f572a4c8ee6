package io.sarsen.gateway.scsi.commands;

import io.sarsen.gateway.scsi.BulkQueue;
import io.sarsen.gateway.scsi.LogicalUnit;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.TaskStep;

/**
 * The sizes of command that a disk invites: what it can count on doing in a few seconds. Larger
 * ones are still taken, since a host goes by what it read when it first saw the disk.
 */
record BulkLimits(double iops, double bytesPerSecond, long unmapBytes) {

  private static final int MIN_BYTES = 1 << 20;

  static BulkLimits of(LogicalUnit unit) {
    return new BulkLimits(
        unit.assuredIops(),
        unit.assuredBytesPerSecond(),
        Math.min(unit.maxUnmapBytes(), Provisioning.MAX_UNMAP_BYTES));
  }

  int unmapDescriptors() {
    return Math.clamp((long) (iops * BulkQueue.MAX_SECONDS), 1, Provisioning.MAX_UNMAP_DESCRIPTORS);
  }

  int fillBytes() {
    return bytesFor(1, WriteSame.MAX_BYTES);
  }

  int copySegmentBytes() {
    return bytesFor(2 * CopyList.MAX_SEGMENTS, ExtendedCopy.MAX_SEGMENT_BYTES);
  }

  /** Goes on with an unmap of this many ranges and bytes, once it is its turn. */
  static void unmap(ScsiTask task, int ranges, long bytes, TaskStep then) {
    if (ranges <= 1 && bytes <= Blocks.STEP_BYTES) {
      then.run(task);
    } else {
      BulkLimits limits = of(task.unit);
      task.takeTurn(ranges / limits.iops + BulkQueue.MAX_SECONDS * bytes / limits.unmapBytes, then);
    }
  }

  /** Applies the limits to a command that reads and writes this many bytes in all. */
  static void transfer(ScsiTask task, long bytes, TaskStep then) {
    if (bytes <= Blocks.STEP_BYTES) {
      then.run(task);
    } else {
      task.takeTurn(bytes / task.unit.assuredBytesPerSecond(), then);
    }
  }

  private int bytesFor(int passes, int max) {
    return Math.clamp(
        Long.highestOneBit((long) (bytesPerSecond * BulkQueue.MAX_SECONDS / passes)),
        MIN_BYTES,
        max);
  }
}
