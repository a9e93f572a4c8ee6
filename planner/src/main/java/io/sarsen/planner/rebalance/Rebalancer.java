package io.sarsen.planner.rebalance;

import io.sarsen.domain.units.Units;
import io.sarsen.planner.rebalance.Proposal.Load;
import io.sarsen.planner.rebalance.Site.Role;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * One round of Hippodrome's loop, which the manager and the simulator both run. Pools are filled up
 * to the headroom, and relieved only once they pass halfway from there to 100%. That gap is the
 * hysteresis: a load on either edge of it causes one change at most.
 *
 * @param headroom the highest utilization that a design gives a pool, in its busiest phase
 */
public record Rebalancer(double headroom) {

  public static final double DEFAULT_HEADROOM = 0.9;

  public Rebalancer {
    if (!(headroom >= 0.1 && headroom <= 0.95)) {
      throw new IllegalArgumentException(
          "The headroom is " + headroom + ", and must be from 0.1 to 0.95.");
    }
  }

  /** The utilization above which a pool is overloaded. */
  public double limit() {
    return (1 + headroom) / 2;
  }

  /** Empties drained pools, relieves overloaded ones and, if asked, gives back spare ones. */
  public Proposal propose(Site site, boolean giveBack) {
    return round(site, /* relieve= */ true, giveBack);
  }

  /** Empties drained pools, and moves nothing else unless that makes room for their disks. */
  public Proposal drain(Site site) {
    return round(site, /* relieve= */ false, /* giveBack= */ false);
  }

  private Proposal round(Site site, boolean relieve, boolean giveBack) {
    Arrangement now = new Arrangement(site);
    Loads measured = Loads.measured(site);
    Loads expected = measured.expected(now, headroom);
    Arrangement design = new Arrangement(site);
    Repair repair = new Repair(design, expected, headroom);
    stranded(now).forEach(repair::drain);
    int[] overloaded = relieve ? overloaded(now, expected).toArray() : new int[0];
    IntStream.of(overloaded).forEach(pool -> repair.relieve(pool, limit()));
    if (giveBack) {
      spares(design)
          .boxed()
          .sorted(Comparator.comparingLong(design::usedBytes))
          .forEachOrdered(repair::giveBack);
    }
    // A pool that was left just below the limit would cause another round on the first noise.
    if (relieve && now.stores().anyMatch(store -> design.poolOf(store) != now.poolOf(store))) {
      design.pools().forEach(repair::ease);
    }

    MigrationPlan plan = MigrationPlan.of(site, design::poolOf);
    Arrangement repaired = plan.reached();
    long faults = faults(repaired, expected, relieve);
    if (faults > 0 || (giveBack && spares(repaired).findAny().isPresent())) {
      plan =
          Redesign.of(site, expected, headroom)
              .filter(
                  other ->
                      faults > 0
                          ? faults(other.reached(), expected, relieve) < faults
                          : spares(other.reached()).count() < spares(repaired).count())
              .orElse(plan);
    }
    Arrangement after = plan.reached();
    return new Proposal(
        reasons(now, after, measured, overloaded),
        plan.steps(),
        now.pools().mapToObj(pool -> change(pool, now, after, measured)).toList(),
        problems(after, measured, expected, relieve));
  }

  private long faults(Arrangement arrangement, Loads loads, boolean relieve) {
    return stranded(arrangement).count() + (relieve ? overloaded(arrangement, loads).count() : 0);
  }

  private IntStream overloaded(Arrangement arrangement, Loads loads) {
    return arrangement
        .pools()
        .filter(pool -> arrangement.pool(pool).role() != Role.DRAINED)
        .filter(pool -> loads.peak(arrangement, pool) > limit());
  }

  private static IntStream stranded(Arrangement arrangement) {
    return holding(arrangement, Role.DRAINED);
  }

  private static IntStream spares(Arrangement arrangement) {
    return holding(arrangement, Role.SPARE);
  }

  private static IntStream holding(Arrangement arrangement, Role role) {
    return arrangement
        .pools()
        .filter(pool -> arrangement.pool(pool).role() == role && arrangement.usedBytes(pool) > 0);
  }

  private List<String> reasons(
      Arrangement now, Arrangement after, Loads measured, int[] overloaded) {
    List<String> reasons = new ArrayList<>();
    for (int pool :
        now.pools().filter(pool -> !after.on(pool).containsAll(now.on(pool))).toArray()) {
      String name = now.pool(pool).name();
      double peak = measured.peak(now, pool);
      if (now.pool(pool).role() == Role.DRAINED) {
        reasons.add("Pool %s is being drained.".formatted(name));
      } else if (IntStream.of(overloaded).anyMatch(other -> other == pool)) {
        reasons.add(
            "Pool %s is at %s, above the limit of %s%s."
                .formatted(
                    name,
                    Units.percent(peak),
                    Units.percent(limit()),
                    peak < Loads.SATURATED ? "" : ", and its disks may want more than they get"));
      } else if (!after.inUse(pool)) {
        reasons.add("Spare pool %s is not needed.".formatted(name));
      } else if (peak > headroom) {
        reasons.add("Pool %s is at %s, near the limit.".formatted(name, Units.percent(peak)));
      }
    }
    return reasons;
  }

  /** An overload that is only expected is not yet a problem: the next round will measure it. */
  private List<String> problems(
      Arrangement after, Loads measured, Loads expected, boolean relieve) {
    Stream<String> stranded =
        stranded(after)
            .mapToObj(
                pool ->
                    "No other pool can take %s from pool %s."
                        .formatted(names(after, pool), after.pool(pool).name()));
    Stream<String> overloaded =
        overloaded(after, expected)
            .filter(pool -> relieve && measured.peak(after, pool) > limit())
            .mapToObj(
                pool ->
                    "Pool %s stays at %s: no other pool has the space, the time or the share for more of it."
                        .formatted(
                            after.pool(pool).name(), Units.percent(measured.peak(after, pool))));
    return Stream.concat(stranded, overloaded).toList();
  }

  private static String names(Arrangement arrangement, int pool) {
    List<Integer> stores = arrangement.on(pool);
    String some =
        stores.stream()
            .limit(5)
            .map(store -> arrangement.store(store).disk())
            .collect(Collectors.joining(", "));
    return stores.size() > 5 ? some + " and " + (stores.size() - 5) + " more" : some;
  }

  private static Proposal.PoolChange change(
      int pool, Arrangement now, Arrangement after, Loads loads) {
    return new Proposal.PoolChange(
        now.pool(pool).name(),
        now.pool(pool).role(),
        load(now, pool, loads),
        load(after, pool, loads));
  }

  private static Load load(Arrangement arrangement, int pool, Loads loads) {
    return new Load(
        arrangement.on(pool).size(), arrangement.usedBytes(pool), loads.peak(arrangement, pool));
  }
}
