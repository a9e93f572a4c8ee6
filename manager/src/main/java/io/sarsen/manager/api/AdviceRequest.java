package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * A request for advice on a disk's contract.
 *
 * @param windowSeconds how far back measurements count; absent for a day
 * @param latencyMs the latency that the contract is to have; absent for the disk's own
 */
public record AdviceRequest(@Nullable Double windowSeconds, @Nullable Double latencyMs) {}
