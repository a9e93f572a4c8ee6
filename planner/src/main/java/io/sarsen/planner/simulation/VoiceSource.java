package io.sarsen.planner.simulation;

import io.sarsen.scheduler.Op;
import java.util.PriorityQueue;
import java.util.SplittableRandom;

/**
 * Several synthetic voice calls in one flow. Each sends at its peak rate while its speaker talks,
 * and talk and silence last for exponential times. The rates are those of Gopalan et al. 2006,
 * section 4.1; the length of a spurt is our choice, since their recordings are not available.
 */
public final class VoiceSource implements ArrivalSource {

  public static final int MAX_CALLS = 10_000;
  public static final int PACKET_BYTES = 128;
  public static final double MEAN_BITS_PER_SECOND = 12_800;

  private static final double PEAK_BITS_PER_SECOND = 34_000;
  private static final double PACKET_GAP_NS = PACKET_BYTES * 8e9 / PEAK_BITS_PER_SECOND;
  private static final double SPURT_NS = 360e6;
  private static final double SILENCE_NS =
      SPURT_NS * (PEAK_BITS_PER_SECOND / MEAN_BITS_PER_SECOND - 1);

  private final SplittableRandom random;
  private final PriorityQueue<Long> nextPacketsNs = new PriorityQueue<>();

  public VoiceSource(int calls, long seed) {
    if (calls < 1 || calls > MAX_CALLS) {
      throw new IllegalArgumentException(
          "a flow carries from 1 to %d calls, not %d".formatted(MAX_CALLS, calls));
    }
    random = new SplittableRandom(seed);
    for (int i = 0; i < calls; i++) {
      boolean talking = random.nextDouble() < MEAN_BITS_PER_SECOND / PEAK_BITS_PER_SECOND;
      nextPacketsNs.add((long) (random.nextDouble(PACKET_GAP_NS) + (talking ? 0 : silenceNs())));
    }
  }

  @Override
  public Arrival next() {
    long timeNs = nextPacketsNs.remove();
    boolean spurtEnds = random.nextDouble() < PACKET_GAP_NS / SPURT_NS;
    nextPacketsNs.add(timeNs + (long) (PACKET_GAP_NS + (spurtEnds ? silenceNs() : 0)));
    return new Arrival(timeNs, Op.WRITE, 0, PACKET_BYTES);
  }

  private double silenceNs() {
    return SILENCE_NS * random.nextExponential();
  }
}
