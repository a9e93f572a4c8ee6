package io.sarsen.planner.rebalance;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;

/**
 * What one rebalancing round would do.
 *
 * @param reasons why there are steps, a sentence each
 * @param problems what is still wrong after them, a sentence each
 */
public record Proposal(
    List<String> reasons, List<Step> steps, List<PoolChange> pools, List<String> problems) {

  /** One move. With {@code scratch} it only makes room, and the disk moves again later. */
  public record Step(
      @JsonProperty("disk") String disk,
      @JsonProperty("from") String from,
      @JsonProperty("to") String to,
      @JsonProperty("sizeBytes") long sizeBytes,
      @JsonProperty("scratch") boolean scratch) {}

  public record PoolChange(String name, Site.Role role, Load before, Load after) {}

  /** A pool's contents, and its utilization in the busiest phase at the measured rates. */
  public record Load(int disks, long usedBytes, double utilization) {}
}
