package io.sarsen.admission;

import io.sarsen.scheduler.PoolProfile;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;

/** The ways to turn measurements into shares. docs/internals/admission.md lists them. */
public enum Rule {
  /** The default: each disk's measured delay, scaled up for the load that is not yet in it. */
  DDM,
  /** Every disk holds the share that keeps its promise whatever the others do. */
  DETERMINISTIC,
  /** Gopalan et al. 2006, equation 9: the quantile of all disks' delay ratios, plus 0.2. */
  POOLED,
  /** Their equations 4 and 5: the applicant's ratios are taken to be uniform. */
  UNIFORM_MIX,
  /** Equation 9 with the worst disk's quantile, so that smooth disks cannot hide a bursty one. */
  WORST_DISK;

  static final int NO_APPLICANT = -1;

  /** The rule of this {@link #label}; IllegalArgumentException lists the labels otherwise. */
  public static Rule named(String label) {
    for (Rule rule : values()) {
      if (rule.label().equalsIgnoreCase(label.strip())) {
        return rule;
      }
    }
    String labels = Arrays.stream(values()).map(Rule::label).collect(Collectors.joining(", "));
    throw new IllegalArgumentException(
        "there is no admission rule '%s': choose from %s".formatted(label, labels));
  }

  public String label() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  /** The share that each disk needs, if the one at index {@code applicant} joins the others. */
  double[] needs(PoolState pool, List<TenantStatistics> disks, int applicant) {
    PoolProfile profile = pool.profile();
    return switch (this) {
      case DDM -> new DdmRule(profile, disks, applicant, pool.windowNs()).needs();
      case DETERMINISTIC ->
          disks.stream().mapToDouble(d -> Shares.deterministic(d.contract(), profile)).toArray();
      case POOLED -> new PaperRules(profile, disks, applicant).pooled();
      case WORST_DISK -> new PaperRules(profile, disks, applicant).worstDisk();
      case UNIFORM_MIX -> new PaperRules(profile, disks, applicant).uniformMix(pool.windowNs());
    };
  }

  /**
   * The paper's rules reserve what is needed, where that fits. The default allocates the whole
   * pool.
   */
  double[] shares(PoolProfile profile, List<TenantStatistics> disks, double[] needs) {
    return this != DDM && Shares.fit(needs, Shares.room(profile, disks))
        ? needs
        : new ShareAllocator(profile, disks).allocate();
  }
}
