package io.sarsen.catalog.control;

import com.fasterxml.jackson.annotation.JsonProperty;

/**
 * A steady load under which to measure a pool.
 *
 * @param runCount how many requests follow on from each other before a jump; 1 is random
 * @param queueLength how many requests are outstanding at all times
 */
public record PoolLoad(
    @JsonProperty("write") boolean write,
    @JsonProperty("sizeBytes") int sizeBytes,
    @JsonProperty("runCount") int runCount,
    @JsonProperty("queueLength") int queueLength) {

  /** What the pool did under the load. */
  public record Result(double iops) {}
}
