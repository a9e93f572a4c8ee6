package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * A change to a pool.
 *
 * @param linkBytesPerSecond the rate of its node's network link; 0 to state none
 * @param role {@code regular} or {@code spare}, either of which ends a drain
 */
public record PoolChange(@Nullable Double linkBytesPerSecond, @Nullable String role) {}
