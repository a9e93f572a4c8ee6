package io.sarsen.gateway.scsi;

/** One step of a command. It ends the task by throwing a {@code ScsiException}. */
@FunctionalInterface
public interface TaskStep {

  void run(ScsiTask task);
}
