package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * A change to a disk. What is absent stays as it is.
 *
 * @param thin false gives a thin disk all of its space
 */
public record DiskChange(
    @Nullable Long sizeBytes,
    @Nullable ContractSpec contract,
    @Nullable AccessSpec access,
    boolean dryRun,
    @Nullable CopiesSpec copies,
    @Nullable ScheduleSpec snapshots,
    @Nullable Boolean thin,
    @Nullable Boolean checksums) {
  /** Asks for a change that leaves a thin disk thin, and its checksums as they are. */
  public DiskChange(
      @Nullable Long sizeBytes,
      @Nullable ContractSpec contract,
      @Nullable AccessSpec access,
      boolean dryRun,
      @Nullable CopiesSpec copies,
      @Nullable ScheduleSpec snapshots) {
    this(sizeBytes, contract, access, dryRun, copies, snapshots, null, null);
  }
}
