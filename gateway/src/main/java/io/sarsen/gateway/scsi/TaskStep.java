package io.sarsen.gateway.scsi;

/** A piece of a command's work. It ends the task by throwing a {@code ScsiException}. */
@FunctionalInterface
public interface TaskStep {

  void run(ScsiTask task);
}
