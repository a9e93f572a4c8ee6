package io.sarsen.gateway.scsi.commands;

import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.TaskStep;

/** Fills or compares a buffer in chunks, between which the loop can serve other disks. */
final class Chunks {

  /** The work on one chunk. It ends the task by throwing a {@code ScsiException}. */
  @FunctionalInterface
  interface Work {

    void run(int index, int bytes);
  }

  /** A multiple of every block size. */
  private static final int CHUNK_BYTES = 64 << 10;

  private Chunks() {}

  /** Works through this many bytes in ascending order, and then goes on. */
  static void forEach(ScsiTask task, int total, Work work, TaskStep then) {
    from(task, 0, total, work, then);
  }

  private static void from(ScsiTask task, int index, int total, Work work, TaskStep then) {
    if (index == total) {
      then.run(task);
      return;
    }
    int bytes = Math.min(total - index, CHUNK_BYTES);
    task.compute(
        bytes,
        t -> {
          work.run(index, bytes);
          from(t, index + bytes, total, work, then);
        });
  }
}
