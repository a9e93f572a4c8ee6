package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/** A change to a disk. What is absent stays as it is. */
public record DiskChange(
    @Nullable Long sizeBytes,
    @Nullable ContractSpec contract,
    @Nullable AccessSpec access,
    boolean dryRun,
    @Nullable CopiesSpec copies,
    @Nullable ScheduleSpec snapshots) {

  /** One that leaves the schedule as it is. */
  public DiskChange(
      @Nullable Long sizeBytes,
      @Nullable ContractSpec contract,
      @Nullable AccessSpec access,
      boolean dryRun,
      @Nullable CopiesSpec copies) {
    this(sizeBytes, contract, access, dryRun, copies, null);
  }

  /** One that leaves the copies as they are. */
  public DiskChange(
      @Nullable Long sizeBytes,
      @Nullable ContractSpec contract,
      @Nullable AccessSpec access,
      boolean dryRun) {
    this(sizeBytes, contract, access, dryRun, null);
  }
}
