package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.Distribution;
import io.sarsen.scheduler.meter.Measurement;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;

/**
 * The rules of Gopalan et al. 2006, for disks and links alike. Each estimates a delay ratio for a
 * percentile. Unlike the paper's, they leave a tenant that has not been measured at ratio 1.
 */
final class PaperRules {

  /** The s of equation 9. */
  private static final double ADJUSTMENT = 0.2;

  private final PoolProfile pool;
  private final List<TenantStatistics> tenants;
  private final int applicant;

  PaperRules(PoolProfile pool, List<TenantStatistics> tenants, int applicant) {
    this.pool = pool;
    this.tenants = tenants;
    this.applicant = applicant;
  }

  /** Equation 9. */
  double[] pooled() {
    Distribution ratios = pooledRatios();
    return sharesAt(percentile -> ratioAt(ratios, percentile) + ADJUSTMENT);
  }

  double[] worstDisk() {
    return sharesAt(
        percentile ->
            tenants.stream().mapToDouble(t -> t.recent().ratioAt(percentile)).max().orElse(1)
                + ADJUSTMENT);
  }

  /** Algorithm 1, with equations 4 and 5. */
  double[] uniformMix(long windowNs) {
    Distribution old = pooledRatios();
    if (applicant < 0) {
      return sharesAt(percentile -> ratioAt(old, percentile));
    }
    Contract newcomer = tenants.get(applicant).contract();
    double added = newcomer.burst() + newcomer.iops() * windowNs / 1e9;
    double[] uniform = sharesAt(percentile -> mixedRatioAt(old, added, percentile));
    double impact = uniform[applicant] / Shares.sum(uniform);
    if (Double.isNaN(impact)) {
      return uniform;
    }
    return sharesAt(p -> impact * mixedRatioAt(old, added, p) + (1 - impact) * ratioAt(old, p));
  }

  /** A quantile of the measured ratios together with {@code added} that are uniform on 0 to 1. */
  static double mixedRatioAt(Distribution measured, double added, double percentile) {
    double mayExceed = (measured.count() + added) * (100 - percentile) / 100;
    for (int i = measured.bucketCount() - 1; i >= 0; i--) {
      double ratio = measured.valueAt(i) / Measurement.RATIO_SCALE;
      double uniformAbove = added * Math.max(0, 1 - ratio);
      if (uniformAbove > mayExceed) {
        break;
      }
      mayExceed -= measured.countAt(i);
      if (uniformAbove > mayExceed) {
        return ratio;
      }
    }
    return 1 - mayExceed / added;
  }

  private static double ratioAt(Distribution ratios, double percentile) {
    return ratios.percentile(percentile) / Measurement.RATIO_SCALE;
  }

  private Distribution pooledRatios() {
    return tenants.stream()
        .map(tenant -> tenant.recent().ratios())
        .reduce(Distribution.EMPTY, Distribution::plus);
  }

  private double[] sharesAt(DoubleUnaryOperator ratioAtPercentile) {
    Map<Double, Double> ratios = new HashMap<>();
    double[] shares = new double[tenants.size()];
    for (int i = 0; i < shares.length; i++) {
      Contract contract = tenants.get(i).contract();
      double ratio = 1;
      if ((i == applicant || tenants.get(i).loaded()) && TenantStatistics.isStatistical(contract)) {
        ratio =
            ratios.computeIfAbsent(
                contract.percentile(),
                percentile ->
                    TenantStatistics.supportsPercentile(tenants, contract)
                        ? Math.min(1, ratioAtPercentile.applyAsDouble(percentile))
                        : 1);
      }
      shares[i] = Shares.atRatio(contract, ratio, pool);
    }
    return shares;
  }
}
