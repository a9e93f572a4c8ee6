package io.sarsen.bench.planning;

import io.sarsen.planner.demand.Demand;
import io.sarsen.planner.demand.DemandHistory;
import io.sarsen.planner.performance.Requests;
import io.sarsen.planner.rebalance.Proposal;
import io.sarsen.planner.rebalance.Rebalancer;
import io.sarsen.planner.rebalance.Site;
import io.sarsen.planner.simulation.Arrival;
import io.sarsen.planner.simulation.ArrivalSource;
import io.sarsen.planner.simulation.PoolSimulation;
import io.sarsen.planner.simulation.SingleServer;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.workload.Activity;
import io.sarsen.scheduler.workload.WorkloadMeter;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.IntStream;

/**
 * The synthetic experiments of Hippodrome's section 4.1: 100 stores of 1 GiB, read 32 KiB at a time
 * by Poisson streams with at most 4 requests outstanding. They start on as few spare pools as hold
 * them. Each round runs them through level 1, and then the loop on what the meters saw.
 */
final class LoopSimulation {

  static final int STORES = 100;

  private static final int POOLS = 24;
  private static final long STORE_BYTES = 1L << 30;
  private static final long POOL_BYTES = 180_000_000_000L;
  private static final int REQUEST_BYTES = 32 << 10;
  private static final int QUEUE_DEPTH = 4;
  private static final long ROUND_NS = 120_000_000_000L;
  private static final long ON_NS = 4_500_000_000L;
  private static final long CYCLE_NS = 10_000_000_000L;

  /** One round: what its design served of what was asked, and how many moves followed. */
  record Round(int pools, double servedShare, int moves) {}

  private final Rebalancer rebalancer = new Rebalancer(Rebalancer.DEFAULT_HEADROOM);
  private final double poolIops;
  private final double storeIops;
  private final boolean phased;
  private final SplittableRandom random;
  private final int[] poolOf = new int[STORES];
  private final List<DemandHistory> histories =
      IntStream.range(0, STORES).mapToObj(_ -> new DemandHistory()).toList();
  private long nowNs;

  /** With {@code phased}, two groups of stores take turns, each on for 4.5 s of every 10. */
  LoopSimulation(double poolIops, double storeIops, boolean phased, long seed) {
    this.poolIops = poolIops;
    this.storeIops = storeIops;
    this.phased = phased;
    random = new SplittableRandom(seed);
  }

  /** Starts from the design for an admin's guess at each store's rate. */
  void designFor(double guessedIops) {
    Demand guess = new Demand(List.of(Requests.random(Op.READ, guessedIops, REQUEST_BYTES)), null);
    apply(rebalancer.propose(site(_ -> guess, guessedIops), true));
  }

  /** Each round is judged by its own measurements alone, which leaves them all their noise. */
  Round round() {
    int[] inUse = Arrays.stream(poolOf).distinct().toArray();
    long served = Arrays.stream(inUse).mapToLong(this::run).sum();
    long fromNs = nowNs;
    nowNs += ROUND_NS;
    Proposal proposal =
        rebalancer.propose(site(store -> histories.get(store).demand(fromNs, nowNs), 0), true);
    apply(proposal);
    double asked = STORES * storeIops * ROUND_NS / 1e9 * (phased ? (double) ON_NS / CYCLE_NS : 1);
    return new Round(inUse.length, served / asked, proposal.steps().size());
  }

  private long run(int pool) {
    PoolSimulation simulation =
        new PoolSimulation(SingleServer.jittery(poolIops, random.nextLong()));
    List<Source> sources = new ArrayList<>();
    for (int store = 0; store < STORES; store++) {
      if (poolOf[store] == pool) {
        sources.add(new Source(store, simulation));
        simulation.add(Contract.BEST_EFFORT, 0, sources.getLast(), QUEUE_DEPTH);
      }
    }
    simulation.runUntil(ROUND_NS);
    return sources.stream().mapToLong(Source::report).sum();
  }

  private Site site(IntFunction<Demand> demandOf, double assuredIops) {
    CostModel cost = CostModel.uniform(poolIops);
    List<Site.Pool> pools =
        IntStream.range(0, POOLS)
            .mapToObj(pool -> new Site.Pool("" + pool, Site.Role.SPARE, POOL_BYTES, cost))
            .toList();
    List<Site.Column> stores = new ArrayList<>();
    for (int i = 0; i < STORES; i++) {
      stores.add(
          new Site.Column(
              "" + i, "" + poolOf[i], STORE_BYTES, demandOf.apply(i), assuredIops, true, 0));
    }
    return new Site(pools, stores, Site.AdmissionCheck.OPEN);
  }

  private void apply(Proposal proposal) {
    proposal
        .steps()
        .forEach(step -> poolOf[Integer.parseInt(step.disk())] = Integer.parseInt(step.to()));
  }

  /** One store's requests. What it has not sent by the end of its phase is never sent. */
  private final class Source implements ArrivalSource {
    private final int store;
    private final PoolSimulation simulation;
    private final WorkloadMeter meter =
        new WorkloadMeter(nowNs, WorkloadMeter.DEFAULT_MIN_PHASE_NS, 128);

    private boolean started;
    private long dueNs;
    private long phaseStartNs;

    Source(int store, PoolSimulation simulation) {
      this.store = store;
      this.simulation = simulation;
      phaseStartNs = phased ? store % 2 * CYCLE_NS / 2 : 0;
      dueNs = phaseStartNs;
    }

    /** The simulation asks for a request at the moment when it sends the one before. */
    @Override
    public Arrival next() {
      if (started) {
        meter.arrived(nowNs + simulation.nowNs(), Op.READ, -1, REQUEST_BYTES);
      }
      started = true;
      dueNs += gapNs();
      while (phased && Math.max(dueNs, simulation.nowNs()) >= phaseStartNs + ON_NS) {
        phaseStartNs += CYCLE_NS;
        dueNs = phaseStartNs + gapNs();
      }
      return new Arrival(dueNs, Op.READ, ArrivalSource.randomOffset(random), REQUEST_BYTES);
    }

    /** Hands its summary to its history, and returns the number of its requests. */
    long report() {
      Activity activity = new Activity(meter.summary(nowNs + ROUND_NS), new byte[0]);
      histories.get(store).startNewPeriod();
      histories.get(store).add(activity);
      return activity.summary().requests();
    }

    private long gapNs() {
      return (long) (random.nextExponential() * 1e9 / storeIops);
    }
  }
}
