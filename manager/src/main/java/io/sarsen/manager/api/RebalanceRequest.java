package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * A request for one round of rebalancing, or for a pool to be drained.
 *
 * @param dryRun whether only to say what would be moved
 * @param headroom the highest utilization that the design gives a pool; absent for 0.9
 * @param windowSeconds how far back measurements count; absent for a day
 */
public record RebalanceRequest(
    boolean dryRun, @Nullable Double headroom, @Nullable Double windowSeconds) {}
