package io.sarsen.scheduler;

import com.fasterxml.jackson.annotation.JsonProperty;

/**
 * What calibration found out about a pool: all that level 1 and admission need to know of it.
 *
 * @param cost the pool time that each kind of request takes
 * @param depth how many requests level 1 dispatches at once
 * @param spareDepth how many of those may use spare capacity; the rest is room for in-contract
 *     requests
 * @param dispatchedNs how long an in-contract request can take once it has been dispatched, the
 *     spare-capacity requests that the devices already hold included. No shorter latency can be
 *     promised.
 */
public record PoolProfile(
    @JsonProperty("cost") CostModel cost,
    @JsonProperty("depth") int depth,
    @JsonProperty("spareDepth") int spareDepth,
    @JsonProperty("dispatchedNs") long dispatchedNs) {

  public PoolProfile {
    if (spareDepth < 1 || spareDepth > depth || dispatchedNs <= 0) {
      throw new IllegalArgumentException(
          "a pool needs 1 <= spare depth (%d) <= depth (%d), and a positive service time (%d ns)"
              .formatted(spareDepth, depth, dispatchedNs));
    }
  }
}
