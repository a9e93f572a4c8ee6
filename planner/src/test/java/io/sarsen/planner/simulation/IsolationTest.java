package io.sarsen.planner.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Decision;
import io.sarsen.admission.History;
import io.sarsen.admission.Rule;
import io.sarsen.planner.simulation.ModelledArray.Kind;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Both levels on modelled arrays. {@code -Dsarsen.adversaries=N} searches further. */
@Tag("slow")
class IsolationTest {

  private static final int ADVERSARIES = Integer.getInteger("sarsen.adversaries", 24);

  /** The seeds whose neighbours come nearest to breaking a promise. */
  private static final long[] HARDEST = {98, 207, 210, 400, 447, 504};

  private static final int REQUESTS = 1500;

  @ParameterizedTest
  @CsvSource({
    "SSD, 4, 100",
    "SSD, 12, 100",
    "HDD, 4, 100",
    "SSD, 1, 100",
    "SSD, 4, 99",
    "SSD, 12, 99",
    "HDD, 4, 99",
    "HDD, 12, 99",
    "SSD_CACHE, 4, 100",
    "HDD_CACHE, 4, 100",
    "SSD_CACHE, 1, 99",
    "SSD_CACHE, 12, 99",
    "HDD_CACHE, 4, 99"
  })
  void noNeighboursBreakAPromiseThatHasItsDeterministicShare(
      Kind kind, int devices, double percentile) {
    List<String> broken = new ArrayList<>();
    for (long seed :
        LongStream.concat(LongStream.range(0, ADVERSARIES), LongStream.of(HARDEST)).toArray()) {
      ModelledArray array = new ModelledArray(kind, devices, seed);
      PoolSimulation simulation = new PoolSimulation(array);
      PoolProfile pool = simulation.profile();
      long latencyNs = 4 * pool.dispatchedNs();
      Contract contract = Contract.promising(4e9 / latencyNs, 4, latencyNs, percentile);
      double share = Admission.deterministicShare(contract, pool);
      Adversary adversary = new Adversary(seed, pool, latencyNs);
      adversary.fill(simulation, contract);
      array.listen(new DispatchBound(pool, contract, "seed " + seed + " among " + adversary));
      int burst = seed % 2 == 0 ? 1 : contract.burst();
      long periodNs = (long) Math.ceil(burst * 1e9 / contract.iops()) + burst;

      SimulatedDisk victim =
          simulation.add(
              contract,
              share,
              withCommits(
                  seed % 3 == 0
                      ? sequential(burst, periodNs, 4096)
                      : ArrivalSource.bursts(burst, periodNs, 4096, seed),
                  seed % 5),
              256);

      simulation.runUntil(REQUESTS / burst * periodNs);

      Measurement seen = victim.take();
      if (AdmissionStep.missRatio(contract, seen) > 1
          || seen.get(Counter.OVERDUE_NS) > 0
          || seen.get(Counter.IN_CONTRACT_ON_ARRIVAL) < 0.98 * REQUESTS) {
        broken.add(
            "seed %d: %d late, %d in contract, among %s"
                .formatted(
                    seed,
                    seen.get(Counter.MISSES),
                    seen.get(Counter.IN_CONTRACT_ON_ARRIVAL),
                    adversary));
      }
    }

    assertThat(broken).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"SSD, 4096", "SSD, 65536", "HDD, 4096", "HDD, 1048576"})
  void aSequentialStreamGetsItsRateAmongAnyNeighbours(Kind kind, int bytes) {
    for (long seed = 0; seed < ADVERSARIES / 4; seed++) {
      PoolSimulation simulation = new PoolSimulation(new ModelledArray(kind, 4, seed));
      PoolProfile pool = simulation.profile();
      Contract contract =
          Contract.promising(0.5e9 / pool.cost().unitCostNs(bytes), bytes, 8, 0, 99);
      Adversary adversary = new Adversary(seed, pool, 4 * pool.dispatchedNs());
      adversary.fill(simulation, contract);
      SimulatedDisk stream = simulation.add(contract, 0.5, sequential(1, 0, bytes), 64);

      simulation.runUntil((long) (10e9 * REQUESTS / contract.iops()));

      assertThat(stream.take().get(Counter.REQUESTS))
          .as("seed %d among %s", seed, adversary)
          .isGreaterThan((long) (0.98 * 10 * REQUESTS));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "HDD, 4, 2, 99",
    "HDD, 12, 2, 99",
    "HDD, 12, 4, 99.9",
    "HDD, 12, 4, 95",
    "HDD, 4, 16, 99",
    "SSD, 12, 2, 99"
  })
  void asManyDisksAsAreAdmittedAtOnceCanAllUseTheirWholeContracts(
      Kind kind, int devices, int latencies, double percentile) {
    for (double rateOverShare : new double[] {0.2, 0.6, 1}) {
      PoolSimulation simulation = new PoolSimulation(new ModelledArray(kind, devices, 1));
      PoolProfile profile = simulation.profile();
      double queueingNs = (latencies - 1) * profile.dispatchedNs();
      int burst = (int) Math.max(1, queueingNs / 16 / profile.cost().unitCostNs(4096));
      Contract contract =
          Contract.promising(
              rateOverShare * burst * 1e9 / queueingNs,
              burst,
              latencies * profile.dispatchedNs(),
              percentile);
      long periodNs = (long) (1.001e9 * burst / contract.iops());
      ManagedPool pool =
          new ManagedPool(simulation, new Admission(Rule.DDM), History.DEFAULT_WINDOW_NS);
      int disks = 0;
      while (pool.offer(
              "disk-" + disks, contract, ArrivalSource.bursts(burst, periodNs, 4096, disks))
          instanceof Decision.Admitted) {
        disks++;
      }
      assertThat(disks * Admission.deterministicShare(contract, profile)).isGreaterThan(0.4);
      pool.offer("flood", Contract.BEST_EFFORT, ArrivalSource.flood(4096, 99));

      Measurement all =
          pool.run(20_000 / disks / burst * periodNs).entrySet().stream()
              .filter(disk -> !disk.getKey().equals("flood"))
              .map(Map.Entry::getValue)
              .reduce(Measurement::plus)
              .orElseThrow();

      assertThat(AdmissionStep.missRatio(contract, all))
          .as("%d disks of %s", disks, contract)
          .isLessThan(1);
    }
  }

  @ParameterizedTest
  @CsvSource({"SSD, 512, 3000", "SSD, 4096, 3000", "HDD, 512, 300"})
  void aBurstThatOverflowsItsWindowIsOnTimeAtPercentile100(Kind kind, int bytes, int burst) {
    for (long seed = 0; seed < 4; seed++) {
      PoolSimulation simulation = new PoolSimulation(new ModelledArray(kind, 12, seed));
      PoolProfile pool = simulation.profile();
      Contract slow = Contract.promising(1, bytes, burst, Contract.MAX_LATENCY_NS, 100);
      long latencyNs = (long) DelayBound.worstCaseNs(slow, 0.7, pool);
      Contract contract =
          Contract.promising(0.5e9 * burst / latencyNs, bytes, burst, latencyNs, 100);
      new Adversary(seed, pool, 4 * pool.dispatchedNs()).fill(simulation, contract);
      long periodNs = (long) (1.001e9 * burst / contract.iops());
      SimulatedDisk disk =
          simulation.add(
              contract,
              Admission.deterministicShare(contract, pool),
              sequential(burst, periodNs, bytes),
              burst);

      simulation.runUntil(2 * periodNs);

      Measurement seen = disk.take();
      assertThat(seen.get(Counter.REQUESTS)).isGreaterThanOrEqualTo(2L * burst);
      assertThat(seen.get(Counter.MISSES)).as("seed %d", seed).isZero();
    }
  }

  @Test
  void aBacklogOnOneDeviceLeavesTheOthersToBestEffortDisks() {
    PoolSimulation simulation = new PoolSimulation(new ModelledArray(Kind.SSD, 4, 1));
    double capacity = simulation.profile().cost().capacityIops();
    Contract most = Contract.promising(0.9 * capacity, 1000, 0, 99);
    simulation.add(most, 0.98, () -> new Arrival(0, Op.READ, 0, 4096), 4096);
    simulation.add(Contract.BEST_EFFORT, 0, () -> new Arrival(0, Op.READ, 0, 4096), 4096);
    SimulatedDisk elsewhere =
        simulation.add(
            Contract.BEST_EFFORT, 0, () -> new Arrival(0, Op.READ, Adversary.UNIT, 4096), 32);

    simulation.runUntil(1_000_000_000);

    assertThat(elsewhere.take().get(Counter.REQUESTS)).isGreaterThan((long) (0.95 * capacity / 4));
  }

  @Test
  void aHotDeviceThatADiskHadToItselfIsNotHeldAgainstIt() {
    PoolSimulation simulation = new PoolSimulation(new ModelledArray(Kind.SSD, 4, 1));
    double deviceIops = 1e9 / simulation.profile().cost().unitDeviceCostNs(4096);
    Contract contract = Contract.promising(1.8 * deviceIops, 32, 0, 99);
    ArrivalSource hot = () -> new Arrival(0, Op.READ, 0, 4096);
    SimulatedDisk early = simulation.add(contract, 0.45, hot, 64);
    simulation.runUntil(20_000_000_000L);
    assertThat(early.take().get(Counter.REQUESTS)).isGreaterThan((long) (0.9 * 20 * deviceIops));

    simulation.add(contract, 0.45, hot, 64);
    simulation.runUntil(25_000_000_000L);

    assertThat(early.take().get(Counter.REQUESTS)).isGreaterThan((long) (0.45 * 5 * deviceIops));
  }

  @Test
  void aHotBlockTakesNoMoreThanItsWeightOfOneDevice() {
    PoolSimulation simulation = new PoolSimulation(new ModelledArray(Kind.SSD, 4, 1));
    simulation.add(Contract.BEST_EFFORT, 0, () -> new Arrival(0, Op.READ, 0, 4096), 128);
    SimulatedDisk even = simulation.add(Contract.BEST_EFFORT, 0, ArrivalSource.flood(4096, 1), 128);

    simulation.runUntil(1_000_000_000);

    assertThat(even.take().get(Counter.REQUESTS))
        .isGreaterThan((long) (0.48 * simulation.profile().cost().capacityIops()));
  }

  @Test
  void aRequestThatIsOutOfContractEndsNoLaterForGettingSpareCapacity() {
    PoolSimulation simulation = new PoolSimulation(new ModelledArray(Kind.HDD, 4, 1));
    Contract contract = Contract.promising(50, 4, 100_000_000, 99);
    SimulatedDisk disk =
        simulation.add(
            contract.withWeight(100),
            Admission.deterministicShare(contract, simulation.profile()),
            ArrivalSource.bursts(5, 200_000_000, 4096, 1),
            32);
    for (int i = 0; i < 6; i++) {
      simulation.add(Contract.BEST_EFFORT, 0, ArrivalSource.flood(4096, i + 2), 32);
    }

    simulation.runUntil(100_000_000_000L);

    // The fifth of each burst has its token 20 ms later, and then its 100 ms.
    assertThat(disk.take().allMicros().percentile(99.9)).isLessThan(120_000);
  }

  @ParameterizedTest
  @CsvSource({"SSD, 1", "SSD_CACHE, 1", "HDD, 30", "HDD_CACHE, 30"})
  void aDatabaseCommitsInTimeAndLeavesWritersTheirPart(Kind kind, int slowness) {
    for (int bytes : new int[] {4096, 1 << 20}) {
      PoolSimulation simulation = new PoolSimulation(new ModelledArray(kind, 4, 1));
      Contract contract = Contract.promising(2000.0 / slowness, 16, slowness * 10_000_000L, 99);
      double share = Admission.deterministicShare(contract, simulation.profile());
      double iops = 0.4 * contract.iops();
      SimulatedDisk data =
          simulation.add(contract, share, ArrivalSource.poisson(iops, 4096, 1), 64);
      SimulatedDisk log =
          simulation.add(contract, share, withCommits(ArrivalSource.poisson(iops, 4096, 2), 1), 64);
      SimulatedDisk writer =
          simulation.add(Contract.BEST_EFFORT, 0, as(Op.WRITE, ArrivalSource.flood(bytes, 3)), 64);
      long durationNs = slowness * 10_000_000_000L;

      simulation.runUntil(durationNs);

      for (Measurement seen : List.of(data.take(), log.take())) {
        assertThat(seen.get(Counter.IN_CONTRACT_ON_ARRIVAL)).isGreaterThan(7500);
        assertThat(seen.allMicros().percentile(99)).isLessThan(contract.latencyNs() / 1000);
      }
      assertThat(
              writer.take().get(Counter.REQUESTS)
                  * simulation.profile().cost().costNs(Op.WRITE, bytes))
          .isGreaterThan(0.4 * durationNs);
    }
  }

  /**
   * Style 1 takes turns to write and to flush, and style 2 writes with FUA. The others only read.
   */
  private static ArrivalSource withCommits(ArrivalSource reads, long style) {
    long[] sent = {0};
    return () -> {
      Arrival next = reads.next();
      if (style == 1 && sent[0]++ % 2 == 1) {
        return new Arrival(next.timeNs(), Op.FLUSH, 0, 0);
      }
      Op op = style == 1 || style == 2 ? Op.WRITE : Op.READ;
      return new Arrival(next.timeNs(), op, next.offset(), next.bytes(), style == 2);
    };
  }

  private static ArrivalSource as(Op op, ArrivalSource source) {
    return () -> {
      Arrival next = source.next();
      return new Arrival(next.timeNs(), op, next.offset(), next.bytes());
    };
  }

  private static ArrivalSource sequential(int burst, long periodNs, int bytes) {
    long[] sent = {0};
    return () -> new Arrival(sent[0] / burst * periodNs, Op.READ, 4096 + sent[0]++ * bytes, bytes);
  }
}
