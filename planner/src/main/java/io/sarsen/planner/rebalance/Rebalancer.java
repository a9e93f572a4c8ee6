package io.sarsen.planner.rebalance;

import io.sarsen.domain.units.Units;
import io.sarsen.planner.rebalance.Proposal.Load;
import io.sarsen.planner.rebalance.Proposal.PoolChange;
import io.sarsen.planner.rebalance.Site.Role;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/**
 * One round of Hippodrome's measure, design and migrate loop, which the manager and the simulator
 * both run. Pools are filled up to the headroom, and relieved only once they pass halfway from
 * there to 100%. That gap is the hysteresis: a load on either edge of it causes one change at most.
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

  /**
   * Empties drained pools, separates copies that share a node, relieves overloaded pools and, if
   * asked, releases spare ones.
   */
  public Proposal propose(Site site, boolean releaseSpare) {
    return round(site, /* relieve= */ true, releaseSpare);
  }

  /** Empties drained pools, and moves nothing else unless that makes room for their disks. */
  public Proposal drain(Site site) {
    return round(site, /* relieve= */ false, /* releaseSpare= */ false);
  }

  private Proposal round(Site site, boolean relieve, boolean releaseSpare) {
    Arrangement now = new Arrangement(site);
    SiteModel measured = SiteModel.measured(site);
    SiteModel expected = measured.expected(now, headroom);
    Arrangement design = new Arrangement(site);
    LocalSearch search = new LocalSearch(design, expected, headroom);
    undrained(now).forEach(search::drain);
    if (relieve) {
      search.separateCopies();
    }
    int[] overloaded = relieve ? overloaded(now, expected).toArray() : new int[0];
    IntStream.of(overloaded).forEach(pool -> search.relieve(pool, limit()));
    if (releaseSpare) {
      spares(design)
          .boxed()
          .sorted(Comparator.comparingLong(design::usedBytes))
          .forEachOrdered(search::releaseSpare);
    }
    // A pool that was left just below the limit would cause another round on the first noise.
    if (relieve && now.columns().anyMatch(column -> design.poolOf(column) != now.poolOf(column))) {
      design.pools().forEach(search::trimToHeadroom);
    }

    MigrationPlan plan = MigrationPlan.of(site, design::poolOf);
    Arrangement repaired = plan.reached();
    long problemCount = problemCount(repaired, expected, relieve);
    if (problemCount > 0 || (releaseSpare && spares(repaired).findAny().isPresent())) {
      plan =
          Redesign.of(site, expected, headroom)
              // The solver knows nothing of nodes.
              .filter(other -> sharingNode(repaired).containsAll(sharingNode(other.reached())))
              .filter(
                  other ->
                      problemCount > 0
                          ? problemCount(other.reached(), expected, relieve) < problemCount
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

  private long problemCount(Arrangement arrangement, SiteModel model, boolean relieve) {
    return undrained(arrangement).count() + (relieve ? overloaded(arrangement, model).count() : 0);
  }

  private IntStream overloaded(Arrangement arrangement, SiteModel model) {
    return arrangement
        .pools()
        .filter(pool -> arrangement.pool(pool).role() != Role.DRAINED)
        .filter(pool -> model.peak(arrangement, pool) > limit());
  }

  /** The disks of which one node holds several copies. */
  private static List<String> sharingNode(Arrangement arrangement) {
    return arrangement
        .columns()
        .filter(arrangement::sharesNode)
        .mapToObj(column -> arrangement.column(column).disk())
        .distinct()
        .toList();
  }

  private static IntStream undrained(Arrangement arrangement) {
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
      Arrangement now, Arrangement after, SiteModel measured, int[] overloaded) {
    List<String> reasons = new ArrayList<>();
    List<String> separated =
        now.columns()
            .filter(column -> now.sharesNode(column) && !after.sharesNode(column))
            .mapToObj(column -> now.column(column).disk())
            .distinct()
            .toList();
    if (!separated.isEmpty()) {
      reasons.add("Copies of %s share a node.".formatted(names(separated)));
    }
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
                    peak < SiteModel.SATURATED
                        ? ""
                        : ", and its disks may want more than they get"));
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
      Arrangement after, SiteModel measured, SiteModel expected, boolean relieve) {
    List<String> problems = new ArrayList<>();
    for (int pool : undrained(after).toArray()) {
      String name = after.pool(pool).name();
      problems.add("No other pool can take %s from pool %s.".formatted(names(after, pool), name));
    }
    for (int pool : overloaded(after, expected).toArray()) {
      double peak = measured.peak(after, pool);
      if (relieve && peak > limit()) {
        problems.add(
            "Pool %s stays at %s: no other pool has the space, the time or the share for more of it."
                .formatted(after.pool(pool).name(), Units.percent(peak)));
      }
    }
    List<String> sharing = sharingNode(after);
    if (relieve && !sharing.isEmpty()) {
      problems.add(
          "Copies of %s stay on one node: no other node can take them now."
              .formatted(names(sharing)));
    }
    return problems;
  }

  private static String names(Arrangement arrangement, int pool) {
    return names(
        arrangement.on(pool).stream().map(column -> arrangement.column(column).disk()).toList());
  }

  private static String names(List<String> disks) {
    String some = disks.stream().limit(5).collect(Collectors.joining(", "));
    return disks.size() > 5 ? some + " and " + (disks.size() - 5) + " more" : some;
  }

  private static PoolChange change(int pool, Arrangement now, Arrangement after, SiteModel model) {
    Site.Pool own = now.pool(pool);
    return new PoolChange(own.name(), own.role(), load(now, pool, model), load(after, pool, model));
  }

  private static Load load(Arrangement arrangement, int pool, SiteModel model) {
    return new Load(
        arrangement.on(pool).size(), arrangement.usedBytes(pool), model.peak(arrangement, pool));
  }
}
