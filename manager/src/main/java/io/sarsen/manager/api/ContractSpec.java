package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * The contract parameters that the admin gave. One that is absent keeps its value, or takes its
 * default on a new disk. A rate, latency or limit of 0 removes it.
 */
public record ContractSpec(
    @Nullable Double iops,
    @Nullable Double bandwidthBytesPerSecond,
    @Nullable Long ioSizeBytes,
    @Nullable Integer burst,
    @Nullable Double latencyMs,
    @Nullable Double percentile,
    @Nullable Double limitIops,
    @Nullable Integer weight,
    @Nullable Boolean writeThrough) {

  public static final ContractSpec NONE =
      new ContractSpec(null, null, null, null, null, null, null, null, null);
}
