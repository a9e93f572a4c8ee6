package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * Puts a stale copy into service in place of those that are lost, or accepts the loss of a damaged
 * part of a block map.
 *
 * @param pool a pool of that copy; absent for a damaged map
 * @param dryRun whether only to say what is lost
 */
public record SalvageRequest(@Nullable String pool, boolean dryRun) {}
