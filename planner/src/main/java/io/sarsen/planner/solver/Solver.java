package io.sarsen.planner.solver;

import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Workload;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/**
 * Hippodrome's three-phase solver, for every question of Shriver's Figure 6. The same plan, seed
 * and effort always give the same design.
 */
public final class Solver {

  private static final long MIN_WORK = 3_000_000;
  private static final long WORK_PER_MEMBER = 4_000_000;
  private static final long MAX_WORK = 160_000_000;
  private static final long BALANCING_WORK = 30_000_000;
  private static final int SMALL_PLAN_MEMBERS = 10;
  private static final int MAX_GRANT_TRIALS = 100;

  /** Trials that only choose between variants of a plan get this share of the effort. */
  private static final double TRIAL_EFFORT = 0.01;

  /** Hears how far a phase has come, from 0 to 1. It is called very often. */
  public interface Listener {
    void progress(String phase, double done);
  }

  private final long seed;
  private final double effort;
  private final Listener listener;

  /** An effort of 1 searches for a few seconds at most, and one of 10 for ten times as long. */
  public Solver(long seed, double effort, Listener listener) {
    this.seed = seed;
    this.effort = effort;
    this.listener = listener;
  }

  public Solver(long seed) {
    this(seed, 1, (_, _) -> {});
  }

  /** Judges the plan's own assignment. If it has none, one is found first. */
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
    Plan plan = isBoundless(asked) ? bestValue(asked) : asked;
    var grants = new UtilityLevels(plan);
    Packed packed = pack(plan, effort);
    LowerBound bound = LowerBound.of(packed.problem());
    if (grants.count() > 0) {
      packed = better(packed, bestGrants(grants));
      bound = LowerBound.of(new Problem(grants.at(new int[grants.count()])));
    }
    Problem problem = packed.problem();
    Assignment layout = Assignment.of(problem, packed.bins());
    boolean overloaded = packed.score().missing() > 0;
    if (overloaded) {
      layout = Overload.storeEverything(plan, problem, layout, stores -> pack(stores, effort));
    }
    MoveMinimizer.run(problem, layout);
    layout.dropEmpty();
    if (overloaded) {
      layout.addWhatCanBeHad();
    }
    Balancing.run(
        problem,
        layout,
        new SplittableRandom(seed),
        (long) (effort * BALANCING_WORK),
        done -> listener.progress("balancing", done));
    layout.dropEmpty();
    return new Evaluation(problem, layout, true).design(bound, grants.cuts(problem.classes));
  }

  /** Phases 1 and 2. */
  private Packed pack(Plan plan, double share) {
    var problem = new Problem(plan);
    var random = new SplittableRandom(seed);
    Packing first = FirstDesign.of(problem, random, done -> listener.progress("placing", done));
    long work =
        MIN_WORK + WORK_PER_MEMBER * Math.max(0, problem.members.size() - SMALL_PLAN_MEMBERS);
    // Time that a large plan has spent on its first design is not spent again.
    work = Math.min(work, Math.max(MAX_WORK / 3, MAX_WORK - problem.work));
    List<Bin> bins =
        new Reassignment(problem, first, random)
            .run(
                (long) (share * work),
                LowerBound.of(problem),
                done -> listener.progress("reassigning", done));
    return new Packed(problem, bins, Assignment.of(problem, bins).score());
  }

  /** Tries the least for all, then changes one grant at a time for as long as that helps. */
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
          if (packed.score().against(best.score()) > 0) {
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
    return b.score().against(a.score()) > 0 ? b : a;
  }

  /** Whether a sea of workloads meets a sea of devices, with no price cap to end it. */
  private static boolean isBoundless(Plan plan) {
    return Double.isInfinite(plan.goals().maxCost())
        && plan.workloads().stream().anyMatch(w -> w.supply().count() == Supply.UNLIMITED)
        && plan.devices().stream().anyMatch(d -> d.supply().count() == Supply.UNLIMITED);
  }

  /**
   * Makes such a plan finite: what its required workloads need, and perhaps one device more, of the
   * class that then gives the most benefit for the money.
   */
  private Plan bestValue(Plan plan) {
    List<Workload> required =
        plan.workloads().stream().filter(w -> w.supply().use() == Use.MUST).toList();
    Packed base = pack(new Plan(plan.devices(), required, plan.goals(), plan.assignment()), effort);
    int[] needed = Assignment.of(base.problem(), base.bins()).used();
    Plan best = plan;
    double bestValue = -1;
    for (int extra = -1; extra < needed.length; extra++) {
      var devices = new ArrayList<>(plan.devices());
      for (int type = 0; type < needed.length; type++) {
        if (devices.get(type).supply().count() == Supply.UNLIMITED) {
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
