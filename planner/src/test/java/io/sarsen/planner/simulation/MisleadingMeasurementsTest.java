package io.sarsen.planner.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Decision;
import io.sarsen.admission.History;
import io.sarsen.admission.Review;
import io.sarsen.admission.Rule;
import io.sarsen.admission.Tenant;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.Measurement;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The cases in which what has been measured says little about what is to come. */
class MisleadingMeasurementsTest {

  private static final long MS = 1_000_000;
  private static final long WINDOW_NS = History.DEFAULT_WINDOW_NS / 5;
  private static final Contract CONTRACT = Contract.promising(40, 16, 120 * MS, 99);

  private final SplittableRandom random = new SplittableRandom(1);
  private int slowdown = 1;
  private final SingleServer server =
      new SingleServer(
          SingleServer.jittery(1000, 1).profile(),
          () -> slowdown * Math.round(MS * (0.5 + random.nextDouble())));
  private final PoolSimulation simulation = new PoolSimulation(server);
  private final ManagedPool pool = new ManagedPool(simulation, new Admission(Rule.DDM), WINDOW_NS);

  private static ArrivalSource delayed(ArrivalSource source, long delayNs) {
    return () -> {
      Arrival next = source.next();
      return new Arrival(next.timeNs() + delayNs, next.op(), next.offset(), next.bytes());
    };
  }

  private static ArrivalSource smooth(int seed) {
    return ArrivalSource.poisson(38, 4096, seed);
  }

  /** All that the contract allows, in the worst way. */
  private static ArrivalSource fullBursts(int seed) {
    return ArrivalSource.bursts(16, 400 * MS, 4096, seed);
  }

  @Test
  void fiftyDisksCreatedAtOnceAndWokenTogetherKeepTheirPromises() {
    assertThat(createFiftyAtOnce()).isEqualTo(7);
    assertPromisesKept(CONTRACT, pool.run(3 * WINDOW_NS));
  }

  @Test
  void theSameDisksBreakThePromiseIfForcedIn() {
    for (int i = 0; i < 10; i++) {
      pool.force("idle-" + i, CONTRACT, fullBursts(i));
    }
    assertThat(worstMissRatio(CONTRACT, pool.run(WINDOW_NS))).isGreaterThan(10);
  }

  @Test
  void fiftyDisksCreatedAtOnceBesideMeasuredOnesKeepEveryPromise() {
    fill(10, CONTRACT, MisleadingMeasurementsTest::smooth);

    assertThat(createFiftyAtOnce()).isBetween(2, 6);
    assertPromisesKept(CONTRACT, pool.run(3 * WINDOW_NS));
  }

  private int createFiftyAtOnce() {
    int admitted = 0;
    for (int i = 0; i < 50; i++) {
      ArrivalSource later = delayed(fullBursts(i), WINDOW_NS - i * 1000 * MS);
      admitted += pool.offer("idle-" + i, CONTRACT, later) instanceof Decision.Admitted ? 1 : 0;
      pool.run(1000 * MS);
    }
    return admitted;
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 14, 21})
  void oneBurstyDiskAmongSmoothOnesKeepsItsPromise(int position) {
    Contract tight = CONTRACT.withLatencyNs(60 * MS);

    int admitted = fill(25, tight, i -> i == position ? fullBursts(i) : smooth(i));

    assertThat(admitted).isGreaterThan(Math.max(position, 18));
  }

  @Test
  void tooFewSamplesLeaveAdmissionDeterministic() {
    assertThat(fill(25, CONTRACT.withPercentile(99.999), MisleadingMeasurementsTest::smooth))
        .isEqualTo(7);
    assertThat(pool.review().unmeasured()).hasSize(7);
  }

  @Test
  void lostMeasurementsStopAdmissionForAWhileAndShrinkNoShare() {
    fill(15, CONTRACT, MisleadingMeasurementsTest::smooth);
    List<Tenant> before = pool.state().tenants();

    pool.forget();
    Review review = pool.review();

    assertThat(before).allMatch(t -> review.shares().get(t.name()) >= t.share());
    assertThat(review.risks()).isEmpty();
    assertThat(review.closedBecause().orElseThrow()).contains("15 not yet measured");
    assertThat(pool.offer("new", CONTRACT, smooth(99))).isInstanceOf(Decision.Refused.class);
    assertPromisesKept(CONTRACT, pool.run(WINDOW_NS));
    assertThat(pool.offer("new", CONTRACT, smooth(99))).isInstanceOf(Decision.Admitted.class);
  }

  @Test
  void deviceThatHalvesItsSpeedClosesThePoolUntilDisksLeave() {
    fill(16, CONTRACT, MisleadingMeasurementsTest::smooth);
    assertThat(pool.review().admitting()).isTrue();

    slowdown = 2;
    pool.run(WINDOW_NS / 10);
    assertThat(pool.review().risks()).hasSize(16).allMatch(r -> r.reason().contains("took over"));
    assertThat(pool.offer("new", CONTRACT, smooth(99))).isInstanceOf(Decision.Refused.class);

    PoolProfile full = server.profile();
    simulation.reprofile(new PoolProfile(full.cost().scaled(2), 1, 1, 2 * full.dispatchedNs()));
    assertThat(pool.review().closedBecause().orElseThrow()).contains("rates now take 128%");

    for (int i = 0; i < 6; i++) {
      pool.remove("disk-" + i);
    }
    pool.run(WINDOW_NS);
    assertPromisesKept(CONTRACT, pool.run(WINDOW_NS));
    assertThat(pool.review().risks()).isEmpty();
  }

  @Test
  void deterministicDiskKeepsItsPromiseWhileItsNeighboursBreakTheirs() {
    Contract certain = CONTRACT.withPercentile(100);
    pool.offer("certain", certain, fullBursts(0));
    for (int i = 0; i < 15; i++) {
      pool.force("disk-" + i, CONTRACT, fullBursts(i));
    }

    Map<String, Measurement> measured = pool.run(WINDOW_NS);

    assertThat(worstMissRatio(CONTRACT, measured)).isGreaterThan(10);
    assertThat(AdmissionStep.missRatio(certain, measured.get("certain"))).isZero();
  }

  /** Offers up to {@code max} disks, a window apart, and checks each window. */
  private int fill(int max, Contract contract, IntFunction<ArrivalSource> workload) {
    for (int i = 0; i < max; i++) {
      if (pool.offer("disk-" + i, contract, workload.apply(i)) instanceof Decision.Refused) {
        return i;
      }
      assertPromisesKept(contract, pool.run(WINDOW_NS));
    }
    return max;
  }

  private static void assertPromisesKept(Contract contract, Map<String, Measurement> measured) {
    assertThat(measured.values()).allMatch(own -> own.ratios().count() > 1000);
    assertThat(worstMissRatio(contract, measured)).isLessThanOrEqualTo(1);
  }

  private static double worstMissRatio(Contract contract, Map<String, Measurement> measured) {
    return measured.values().stream()
        .mapToDouble(own -> AdmissionStep.missRatio(contract, own))
        .max()
        .orElseThrow();
  }
}
