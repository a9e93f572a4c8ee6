package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.PoolProfile;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Admission control for a pool. It keeps no state: the live manager and the simulator both hand it
 * a {@link PoolState}, and apply the shares that come back.
 */
public record Admission(Rule rule) {

  /** The rest of a pool is never reserved, so that best-effort disks do not time out. */
  public static final double RESERVABLE_SHARE = 1 - PoolProfile.UNRESERVED_SHARE;

  /** How often to call {@link #review}. More often does no harm. */
  public static final long REVIEW_INTERVAL_NS = 30_000_000_000L;

  /** The share that keeps the promise whatever others do; infinite where none would. */
  public static double deterministicShare(Contract contract, PoolProfile profile) {
    return Shares.deterministic(contract, profile);
  }

  /**
   * Decides on a new disk, or on a new contract for the tenant of that name. Best effort, and a
   * contract that asks no more than the one it replaces, are never refused.
   */
  public Decision decide(PoolState pool, String name, Contract contract) {
    return new AdmissionRequest(rule, pool, name).decide(contract);
  }

  /** Whether {@link #decide} would admit it, without the work of explaining a refusal. */
  public boolean fits(PoolState pool, String name, Contract contract) {
    return new AdmissionRequest(rule, pool, name).fits(contract);
  }

  /** The shares if the contract is admitted whether or not it fits, as an oracle does. */
  public Map<String, Double> force(PoolState pool, String name, Contract contract) {
    return new AdmissionRequest(rule, pool, name).force(contract).shares();
  }

  /**
   * How many more disks with this contract would be admitted if they were all created now, counted
   * up to {@code maxCount}. More may fit once those have been measured.
   */
  public int roomFor(PoolState pool, Contract contract, int maxCount) {
    List<TenantStatistics> present = TenantStatistics.of(pool);
    int fitting = 0;
    for (long refused = maxCount + 1L; refused - fitting > 1; ) {
      int middle = (int) ((fitting + refused) / 2);
      List<TenantStatistics> disks = new ArrayList<>(present);
      disks.addAll(Collections.nCopies(middle - 1, TenantStatistics.none(contract)));
      if (new AdmissionRequest(rule, pool, disks).fits(contract)) {
        fitting = middle;
      } else {
        refused = middle;
      }
    }
    return fitting;
  }

  /** Recomputes the shares. Call it periodically, and after a disk has been deleted. */
  public Review review(PoolState pool) {
    List<TenantStatistics> disks = TenantStatistics.of(pool);
    List<String> names = pool.tenants().stream().map(Tenant::name).toList();
    Risks risks = new Risks(pool.profile(), disks);
    List<Review.Risk> atRisk = new ArrayList<>();
    List<String> unmeasured = new ArrayList<>();
    double deterministicShare = 0;
    for (int i = 0; i < disks.size(); i++) {
      String name = names.get(i);
      risks.of(disks.get(i)).ifPresent(reason -> atRisk.add(new Review.Risk(name, reason)));
      if (disks.get(i).lacksMeasurements()) {
        unmeasured.add(name);
      }
      deterministicShare += Shares.deterministic(disks.get(i).contract(), pool.profile());
    }
    double[] needs = rule.needs(pool, disks, Rule.NO_APPLICANT);

    Optional<Closure> closure = Closure.forRisks(pool, risks);
    if (closure.isEmpty() && !Shares.fit(needs, Shares.room(pool.profile(), disks))) {
      closure = Optional.of(Closure.forNeeds(Shares.sum(needs), unmeasured.size()));
    }
    return new Review(
        byName(names, rule.shares(pool.profile(), disks, needs)),
        Shares.sum(needs),
        deterministicShare,
        closure,
        List.copyOf(atRisk),
        List.copyOf(unmeasured));
  }

  static Map<String, Double> byName(List<String> names, double[] shares) {
    Map<String, Double> byName = LinkedHashMap.newLinkedHashMap(shares.length);
    for (int i = 0; i < shares.length; i++) {
      byName.put(names.get(i), shares[i]);
    }
    return Collections.unmodifiableMap(byName);
  }
}
