package io.sarsen.manager.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The smallest contract under which all of a disk's measured requests would have been in contract.
 *
 * @param requests the reads and writes that it is based on
 * @param advised null where there were no requests
 * @param alternatives higher rates, which need a smaller burst
 * @param refusal why its pools would not admit the advised contract now, if they would not
 */
public record AdviceView(
    String name,
    double measuredSeconds,
    long requests,
    ContractView current,
    @Nullable Option advised,
    List<Option> alternatives,
    @Nullable String refusal) {

  /** A rate, and the burst that it needs. */
  public record Option(double iops, int ioSizeBytes, int burst) {}
}
