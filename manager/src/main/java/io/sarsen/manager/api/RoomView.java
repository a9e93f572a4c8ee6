package io.sarsen.manager.api;

import java.util.List;

/**
 * What a pool would still admit, space aside. Each figure stands for itself: they do not add up.
 *
 * @param iops the highest rate of 4 KiB requests, with no latency, rounded down to two digits
 * @param alike for the latest few contracts on the pool, how many more disks could have each
 */
public record RoomView(double iops, List<Alike> alike) {

  /** More disks than this are not counted. */
  public static final int MAX_COUNTED = 1000;

  /** How many more disks like this one. */
  public record Alike(String disk, int more) {}
}
