package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * A request for a disk.
 *
 * @param pool absent for the pool where it fits best
 * @param dryRun whether only to say what would be made
 */
public record NewDisk(
    String name,
    long sizeBytes,
    @Nullable Long blockBytes,
    @Nullable String pool,
    @Nullable ContractSpec contract,
    @Nullable AccessSpec access,
    boolean dryRun) {}
