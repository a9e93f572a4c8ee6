package io.sarsen.planner.solver;

import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Valuation;
import io.sarsen.planner.model.Workload;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.SplittableRandom;
import java.util.function.ObjDoubleConsumer;

/**
 * Bin-packs workloads onto devices in three phases: pack, reassign, balance (as in Hippodrome). The
 * same plan, seed and effort always give the same design.
 *
 * @param effort 1 searches for a few seconds at most, and 10 for ten times as long
 * @param listener receives each phase's name and progress, from 0 to 1, very often
 */
public record Solver(long seed, double effort, ObjDoubleConsumer<String> listener) {

  private static final long MIN_WORK = 3_000_000;
  private static final long WORK_PER_ITEM = 4_000_000;
  private static final long MAX_WORK = 160_000_000;
  private static final long BALANCING_WORK = 30_000_000;
  private static final int SMALL_PLAN_ITEMS = 10;
  private static final int MAX_GRANT_TRIALS = 100;

  /** Trials that only choose between variants of a plan get this share of the effort. */
  private static final double TRIAL_EFFORT = 0.01;

  /** The result of the first two phases. */
  private record Packed(Problem problem, List<Bin> bins, Score score) {}

  public Solver(long seed) {
    this(seed, 1, (_, _) -> {});
  }

  /** Evaluates the plan's own assignment. If it has none, one is found first. */
  public Design check(Plan plan) {
    if (plan.assignment().isEmpty()) {
      return solve(plan);
    }
    var problem = new Problem(plan);
    return new Evaluation(problem, Assignment.asAssigned(problem), false)
        .design(LowerBound.of(problem), List.of());
  }

  /** Finds the best design that it can, as close to the plan's assignment as that allows. */
  public Design solve(Plan asked) {
    Plan plan = isUnbounded(asked) ? bestValue(asked) : asked;
    var grants = new UtilityLevels(plan);
    Packed packed = pack(plan, effort);
    LowerBound bound = LowerBound.of(packed.problem());
    int[] lowest = new int[grants.highest().length];
    if (lowest.length > 0) {
      packed = better(packed, bestGrants(grants));
      bound = LowerBound.of(new Problem(grants.at(lowest)));
    }
    Problem problem = packed.problem();
    Assignment assignment = Assignment.of(problem, packed.bins());
    boolean overloaded = packed.score().missing() > 0;
    if (overloaded) {
      assignment = storeEverything(plan, problem, assignment);
    }
    new MoveMinimizer(problem, assignment).run();
    assignment.dropEmpty();
    if (overloaded) {
      assignment.addEmptyDevices();
    }
    Balancing.run(
        problem,
        assignment,
        new SplittableRandom(seed),
        (long) (effort * BALANCING_WORK),
        done -> listener.accept("balancing", done));
    assignment.dropEmpty();
    return new Evaluation(problem, assignment, true).design(bound, grants.cuts(problem.classes));
  }

  /**
   * The fallback where no design is valid: store all the data, even on overloaded devices. If
   * packing by load has left no room for that, the plan is packed by space alone.
   */
  private Assignment storeEverything(Plan plan, Problem problem, Assignment partial) {
    partial.overload();
    if (partial.score().missing() == 0) {
      return partial;
    }
    Packed packed =
        pack(plan.withWorkloads(plan.workloads().stream().map(Solver::spaceOnly).toList()), effort);
    if (packed.score().missing() > 0) {
      return partial;
    }
    List<Item> required = problem.items.stream().filter(Item::required).toList();
    var originals = new HashMap<Item, Item>();
    for (int i = 0; i < required.size(); i++) {
      originals.put(packed.problem().items.get(i), required.get(i));
    }
    var bins = new ArrayList<Bin>();
    for (Bin stored : packed.bins()) {
      var bin = new Bin(problem, stored.type);
      stored.items().forEach(item -> bin.add(Objects.requireNonNull(originals.get(item))));
      bins.add(bin);
    }
    return Assignment.of(problem, bins);
  }

  private static Workload spaceOnly(Workload workload) {
    Supply supply = workload.supply().use() == Use.MUST ? workload.supply() : Supply.of(Use.MAY, 0);
    return new Workload(
        workload.name(),
        supply,
        workload.sizeBytes(),
        List.of(),
        workload.locality(),
        workload.phasing(),
        workload.requirements(),
        Valuation.PLAIN);
  }

  /** The initial packing, and its improvement by reassignment. */
  private Packed pack(Plan plan, double share) {
    var problem = new Problem(plan);
    var random = new SplittableRandom(seed);
    Packing first = InitialPacking.of(problem, random, done -> listener.accept("placing", done));
    long work = MIN_WORK + WORK_PER_ITEM * Math.max(0, problem.items.size() - SMALL_PLAN_ITEMS);
    // Time that a large plan has spent on its first design is not spent again.
    work = Math.min(work, Math.max(MAX_WORK / 3, MAX_WORK - problem.work));
    List<Bin> bins =
        new Reassignment(problem, first, random)
            .run(
                (long) (share * work),
                LowerBound.of(problem),
                done -> listener.accept("reassigning", done));
    return new Packed(problem, bins, Assignment.of(problem, bins).score());
  }

  /** Hill-climbs over the size or rate granted to each workload that can do with less. */
  private Packed bestGrants(UtilityLevels grants) {
    int[] highest = grants.highest();
    int[] levels = new int[highest.length];
    Packed best = pack(grants.at(levels), effort * TRIAL_EFFORT);
    int trials = 0;
    for (boolean gained = true; gained; ) {
      gained = false;
      for (int i = 0; i < levels.length; i++) {
        for (int level = highest[i]; level >= 0 && trials < MAX_GRANT_TRIALS * effort; level--) {
          int[] tried = levels.clone();
          tried[i] = level;
          trials++;
          Packed packed = pack(grants.at(tried), effort * TRIAL_EFFORT);
          if (packed.score().compareWith(best.score()) > 0) {
            best = packed;
            levels = tried;
            gained = true;
          }
        }
      }
    }
    return better(best, pack(grants.at(levels), effort));
  }

  private static Packed better(Packed a, Packed b) {
    return b.score().compareWith(a.score()) > 0 ? b : a;
  }

  /** Whether both workloads and devices are unlimited, with no price cap. */
  private static boolean isUnbounded(Plan plan) {
    return Double.isInfinite(plan.goals().maxCost())
        && plan.workloads().stream().anyMatch(w -> w.supply().isUnlimited())
        && plan.devices().stream().anyMatch(d -> d.supply().isUnlimited());
  }

  /**
   * Makes such a plan finite: what its required workloads need, and perhaps one device more, of the
   * class that then gives the most benefit for the money.
   */
  private Plan bestValue(Plan plan) {
    List<Workload> required =
        plan.workloads().stream().filter(w -> w.supply().use() == Use.MUST).toList();
    Packed base = pack(plan.withWorkloads(required), effort);
    int[] needed = Assignment.of(base.problem(), base.bins()).used();
    Plan best = plan;
    double bestValue = -1;
    for (int extra = -1; extra < needed.length; extra++) {
      var devices = new ArrayList<>(plan.devices());
      for (int type = 0; type < needed.length; type++) {
        if (devices.get(type).supply().isUnlimited()) {
          Supply few = Supply.of(Use.BUY, needed[type] + (type == extra ? 1 : 0));
          devices.set(type, devices.get(type).withSupply(few));
        }
      }
      var finite = new Plan(devices, plan.workloads(), plan.goals(), Map.of());
      Packed packed = pack(finite, effort * TRIAL_EFFORT);
      double benefit = packed.bins().stream().mapToDouble(Bin::benefit).sum();
      double value = benefit / Math.max(packed.score().cost(), 1e-9);
      if (value > bestValue) {
        best = finite;
        bestValue = value;
      }
    }
    return best;
  }
}
