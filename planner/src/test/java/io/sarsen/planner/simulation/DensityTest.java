package io.sarsen.planner.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.admission.Rule;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.pool.Stamping;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How many disks DDM admits where the latency, and not the rates, limits a pool. */
class DensityTest {

  private static final int IOPS = 40;
  private static final int BURST = 8;

  /** Batches of 1 to {@link #BURST} requests at exponential gaps, at the contract's mean rate. */
  private static ArrivalSource batches(long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    double gapNs = 1e9 * (BURST + 1) / 2 / IOPS;
    long[] timeNs = {0};
    int[] left = {0};
    return () -> {
      if (left[0]-- == 0) {
        left[0] = random.nextInt(BURST);
        timeNs[0] += (long) (random.nextExponential() * gapNs);
      }
      return new Arrival(timeNs[0], Op.READ, 0, 4096);
    };
  }

  @ParameterizedTest
  @CsvSource({"95, 18", "99, 28", "99.9, 42"})
  void keepsThePromisesThatAdmissionByRatesBreaks(double percentile, long latencyMs) {
    Contract contract = Contract.promising(IOPS, BURST, latencyMs * 1_000_000, percentile);
    List<DiskTemplate> offers = List.of(new DiskTemplate(contract, DensityTest::batches));
    List<Comparison> runs = new ArrayList<>();
    for (int seed = 1; seed <= 2; seed++) {
      Scenario scenario =
          Scenario.of(s -> PoolModel.oneDevice(660, Stamping.LEVELLED, s), offers, seed);
      runs.add(Comparison.run(scenario, Rule.DDM, _ -> {}));
    }

    assertThat(runs)
        .allSatisfy(
            run -> {
              assertThat(run.ratesOnly().brokenPromises()).isPositive();
              assertThat(run.ddm().worstMissRatio()).isLessThanOrEqualTo(1);
              assertThat(run.ddm().admitted()).isGreaterThanOrEqualTo(9);
            });
  }
}
