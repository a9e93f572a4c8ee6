package io.sarsen.admission.shortterm;

import java.util.Map;

/**
 * When a stream is on, in relation to others.
 *
 * @param name what other streams call it in {@code onAtStart}
 * @param synchronous whether all streams of this name come on and go off together
 * @param onSeconds the mean length of an on phase
 * @param onAtStart by name, the probability that another stream is on when this one comes on; one
 *     that is not named is independent of it
 */
public record Phasing(
    String name,
    boolean synchronous,
    double onSeconds,
    double offSeconds,
    Map<String, Double> onAtStart) {

  public static final Phasing ALWAYS_ON = new Phasing("", true, 1, 0, Map.of());

  public Phasing {
    if (!(onSeconds > 0 && offSeconds >= 0)) {
      throw new IllegalArgumentException(
          "an on phase must take time, and an off phase none or more");
    }
    onAtStart = Map.copyOf(onAtStart);
  }

  /** The duty cycle: the fraction of the time for which it is on. */
  public double duty() {
    return onSeconds / (onSeconds + offSeconds);
  }

  public boolean alwaysOn() {
    return offSeconds == 0;
  }
}
