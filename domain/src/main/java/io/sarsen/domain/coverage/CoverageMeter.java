package io.sarsen.domain.coverage;

import static io.sarsen.domain.coverage.Coverage.BURSTS;
import static io.sarsen.domain.coverage.Coverage.CELLS_PER_SIZE;
import static io.sarsen.domain.coverage.Coverage.RATES;
import static io.sarsen.domain.coverage.Coverage.SIZES;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * Plays a stream through the token buckets of a {@link Coverage}, in 70 KiB. One thread owns it.
 *
 * <p>A request that finds no tokens queues for them (Lindley's recursion), so the tokens owed at a
 * size and rate give the least burst that would have covered a request. A millisecond's requests
 * are batched, and each is taken to be the batch's last. That makes a request cost a few additions,
 * and can only understate what a bucket covers.
 */
public final class CoverageMeter {

  private static final long BATCH_NS = 1_000_000;

  /**
   * Spare capacity is taken to serve a request that has queued for this long. Otherwise the debt of
   * one fill would count against every request for hours.
   */
  private static final double MAX_QUEUED_SECONDS = 1;

  /** A burst above a second's requests, and above this, would spoil any latency promise. */
  private static final int MODEST_BURST = 16;

  private static final double[] IOPS =
      IntStream.range(0, RATES).mapToDouble(Coverage::iops).toArray();
  private static final double[] MAX_BURSTS =
      Arrays.stream(IOPS)
          .map(iops -> Math.clamp(iops, MODEST_BURST, Coverage.burst(BURSTS - 1)))
          .toArray();

  private final int[] steps = new int[SIZES * CELLS_PER_SIZE];
  private final double[] owed = new double[SIZES * RATES];

  /** For each size, the batch's tokens beyond one for each request. */
  private final double[] extraTokens = new double[SIZES];

  /**
   * The sizes that are played. Larger ones count every request so far as the last of these does.
   */
  private int sizes = 1;

  private int requests;
  private int batchRequests;

  /** The batch's largest request, in tokens of the smallest size. */
  private double largestTokens;

  private long batchStartNs;
  private long lastArrivalNs;
  private long playedNs;

  /** Counts a request as this many of {@link Coverage#MIN_IO_SIZE_BYTES}, at least 1. */
  public void arrived(long nowNs, double smallTokens) {
    if (batchRequests > 0 && nowNs - batchStartNs >= BATCH_NS) {
      playBatch();
    }
    if (batchRequests++ == 0) {
      batchStartNs = nowNs;
    }
    lastArrivalNs = nowNs;
    largestTokens = Math.max(largestTokens, smallTokens);
    double tokens = smallTokens;
    for (int size = 0; tokens > 1 && size < SIZES; size++, tokens /= 2) {
      extraTokens[size] += tokens - 1;
    }
  }

  /** Ends a period. The token debt carries over, so that no burst is cut in two. */
  public Coverage take() {
    if (batchRequests > 0) {
      playBatch();
    }
    int cells = sizes * CELLS_PER_SIZE;
    Coverage taken = Coverage.of(requests, Arrays.stream(steps, 0, cells).asLongStream().toArray());
    Arrays.fill(steps, 0, cells, 0);
    requests = 0;
    return taken;
  }

  private void playBatch() {
    for (; sizes < SIZES && extraTokens[sizes - 1] > 0; sizes++) {
      System.arraycopy(
          steps, (sizes - 1) * CELLS_PER_SIZE, steps, sizes * CELLS_PER_SIZE, CELLS_PER_SIZE);
      System.arraycopy(owed, (sizes - 1) * RATES, owed, sizes * RATES, RATES);
    }
    // A period that nobody ends stops counting before it overflows.
    int counted = Math.min(batchRequests, Integer.MAX_VALUE - requests);
    for (int size = 0; size < sizes; size++) {
      play(size, counted);
      extraTokens[size] = 0;
    }
    requests += counted;
    playedNs = lastArrivalNs;
    batchRequests = 0;
    largestTokens = 0;
  }

  private void play(int size, int counted) {
    double tokens = batchRequests + extraTokens[size];
    double largest = largestTokens / (1 << size);
    double idleSeconds = Math.max(0, batchStartNs - playedNs) / 1e9;
    double batchSeconds = (lastArrivalNs - batchStartNs) / 1e9;
    int lastBurst = BURSTS;
    for (int rate = 0; rate < RATES; rate++) {
      int bucket = size * RATES + rate;
      double before = Math.max(0, owed[bucket] - idleSeconds * IOPS[rate]);
      int burst = before + tokens <= MAX_BURSTS[rate] ? burstFor(before + tokens) : BURSTS;
      if (burst != lastBurst) {
        count(bucket, lastBurst, -counted);
        count(bucket, burst, counted);
        lastBurst = burst;
      }
      if (before == 0 && burst < BURSTS) {
        // This bucket was full, and so was that of every higher rate.
        Arrays.fill(owed, bucket, (size + 1) * RATES, tokens);
        return;
      }
      // At worst they all came at the end of the batch.
      double after = Math.max(0, before - batchSeconds * IOPS[rate]) + tokens;
      // A request that is larger than the bucket takes all of its tokens, as debt.
      double maxOwed = MAX_BURSTS[rate] + MAX_QUEUED_SECONDS * IOPS[rate] + largest;
      owed[bucket] = Math.min(after, Math.max(before, maxOwed));
    }
  }

  private void count(int bucket, int burst, int change) {
    if (burst < BURSTS) {
      steps[bucket * BURSTS + burst] += change;
    }
  }

  /** The index of the least {@link Coverage#burst} that holds these tokens. */
  private static int burstFor(double tokens) {
    int below = (int) Math.ceil(tokens) - 1;
    int octave = 31 - Integer.numberOfLeadingZeros(below);
    return below < 2 ? below : 2 * octave + ((below >> (octave - 1)) & 1);
  }
}
