package io.sarsen.planner.analysis;

/**
 * Options for {@code disk create} that would have covered a stream.
 *
 * @param inContractShare at least this fraction of its requests, flushes included, would conform to
 *     the token bucket
 */
public record SuggestedContract(double iops, int ioSizeBytes, int burst, double inContractShare) {}
