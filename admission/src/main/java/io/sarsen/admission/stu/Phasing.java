package io.sarsen.admission.stu;

import java.util.Map;

/**
 * When a stream is on, in relation to others.
 *
 * @param name what other streams call it in {@code onAtStart}
 * @param inStep whether all streams of this name come on and go off together
 * @param duty the share of the time for which it is on
 * @param onAtStart by name, the probability that another stream is on when this one comes on; one
 *     that is not named is independent of it
 */
public record Phasing(String name, boolean inStep, double duty, Map<String, Double> onAtStart) {

  public static final Phasing ALWAYS_ON = new Phasing("", true, 1, Map.of());

  public Phasing {
    if (!(duty > 0 && duty <= 1)) {
      throw new IllegalArgumentException("the duty is " + duty + ", and must be above 0, up to 1");
    }
    onAtStart = Map.copyOf(onAtStart);
  }

  public boolean alwaysOn() {
    return duty == 1;
  }
}
