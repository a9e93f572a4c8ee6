package io.sarsen.planner.analysis;

/**
 * Options for {@code disk create} that would have covered a stream.
 *
 * @param inContractShare the share of its requests that would have been in contract on arrival
 */
public record SuggestedContract(double iops, int ioSizeBytes, int burst, double inContractShare) {}
