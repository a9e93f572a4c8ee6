package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * Puts a stale copy into service in place of those that are lost.
 *
 * @param pool a pool of that copy
 * @param dryRun whether only to say what the copy lacks
 */
public record SalvageRequest(@Nullable String pool, boolean dryRun) {}
