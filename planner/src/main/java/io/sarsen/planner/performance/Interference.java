package io.sarsen.planner.performance;

/**
 * What the other workloads of a device do to one of them (Hippodrome, section 2.5.2).
 *
 * @param foreignShare the share of the device's requests that are theirs while this one is on, and
 *     so the chance that one of theirs comes between two of its own
 * @param queueLength requests outstanding at the device meanwhile, its own included
 */
public record Interference(double foreignShare, double queueLength) {

  /** One request at an idle device. */
  public static final Interference NONE = new Interference(0, 1);
}
