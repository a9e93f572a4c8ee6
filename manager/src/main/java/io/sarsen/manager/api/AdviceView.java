package io.sarsen.manager.api;

import io.sarsen.catalog.control.ContractView;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The contract that takes the least of a disk's pool, and covers nearly all of its measured
 * requests.
 *
 * @param requests the reads and writes that were measured
 * @param countedRequests those that it is based on, flushes and other commands included
 * @param advised null where no requests were counted, or no contract covers them
 * @param inContractShare at least this fraction of them would have been in contract on arrival
 * @param alternatives always empty
 * @param refusal why its pools would not admit the advised contract now, if they would not
 */
public record AdviceView(
    String name,
    double measuredSeconds,
    long requests,
    @Nullable Long countedRequests,
    ContractView current,
    @Nullable Option advised,
    @Nullable Double inContractShare,
    List<Option> alternatives,
    @Nullable String refusal) {

  /** A rate and a burst, in requests of one size. */
  public record Option(double iops, int ioSizeBytes, int burst) {}
}
