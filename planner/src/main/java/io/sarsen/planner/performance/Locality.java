package io.sarsen.planner.performance;

/**
 * Where and when a workload's runs start. Only the model of a spinning disk looks at it.
 *
 * @param runStrideBytes from the start of one run to the start of the next; 0 if that is random
 * @param hotSpotBytes the size of a range that draws more than its share of the runs; 0 for none
 * @param hotShare the share of the runs that start in it
 * @param thinkSeconds from a completion to the next request; 0 if that is already waiting
 */
public record Locality(
    long runStrideBytes, long hotSpotBytes, double hotShare, double thinkSeconds) {

  public static final Locality UNIFORM = new Locality(0, 0, 0, 0);

  private static final int BLOCK_BYTES = 4096;
  private static final int TERMS_SUMMED = 64;

  /** The share of requests that the hottest bytes draw, if 4 KiB blocks follow Zipf's law. */
  public static double zipfShare(long hotBytes, long allBytes, double skew) {
    return Math.min(1, zipfSum(hotBytes, skew) / zipfSum(allBytes, skew));
  }

  /** The sum of 1 / i^skew over the blocks; past the first few, as an integral. */
  private static double zipfSum(long bytes, double skew) {
    long blocks = Math.max(1, Math.ceilDiv(bytes, BLOCK_BYTES));
    double sum = 0;
    for (int i = 1; i <= Math.min(blocks, TERMS_SUMMED); i++) {
      sum += Math.pow(i, -skew);
    }
    double from = TERMS_SUMMED + 0.5;
    double to = Math.max(from, (double) blocks + 0.5);
    return sum
        + (Math.abs(skew - 1) < 1e-9
            ? Math.log(to / from)
            : (Math.pow(to, 1 - skew) - Math.pow(from, 1 - skew)) / (1 - skew));
  }
}
