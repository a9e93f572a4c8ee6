package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/** A change to a disk. What is absent stays as it is. */
public record DiskChange(
    @Nullable Long sizeBytes,
    @Nullable ContractSpec contract,
    @Nullable AccessSpec access,
    boolean dryRun,
    @Nullable CopiesSpec copies,
    @Nullable ScheduleSpec snapshots) {}
