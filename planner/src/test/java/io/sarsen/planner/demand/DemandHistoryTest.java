package io.sarsen.planner.demand;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.workload.Activity;
import io.sarsen.scheduler.workload.Phases;
import io.sarsen.scheduler.workload.RequestSummary;
import io.sarsen.scheduler.workload.WorkloadSummary;
import java.util.List;
import java.util.function.IntUnaryOperator;
import org.junit.jupiter.api.Test;

class DemandHistoryTest {

  private static final long MINUTE_NS = 60_000_000_000L;
  private static final long HOUR_NS = 60 * MINUTE_NS;
  private static final long DAY_NS = 24 * HOUR_NS;
  private static final CostModel POOL = CostModel.uniform(1000);

  private final DemandHistory office = days(1, hour -> hour >= 8 && hour < 18 ? 400 : 20);
  private final DemandHistory backup = days(1, hour -> hour < 6 ? 400 : 5);

  @Test
  void aDiskIsOnInItsBusyHoursAtTheirRateDespiteATrickleByNight() {
    Demand demand = office.demand(0, DAY_NS);

    assertThat(demand.iops()).isCloseTo(400, within(0.1));
    assertThat(demand.phases().edgesNs()).containsExactly(8 * HOUR_NS, 18 * HOUR_NS);
    assertThat(office.demand(20 * HOUR_NS, DAY_NS).iops()).isCloseTo(20, within(0.1));
  }

  @Test
  void whatIsOlderThanADayIsForgotten() {
    DemandHistory history = days(2, hour -> hour < 20 ? 400 : 30);

    assertThat(history.demand(0, 2 * DAY_NS).iops()).isCloseTo(30, within(0.1));
  }

  @Test
  void aSealKeepsANewRateFromBeingAveragedWithTheOld() {
    DemandHistory history = new DemandHistory();
    history.add(steady(0, 10 * MINUTE_NS, 100));
    history.startNewPeriod();
    history.add(steady(10 * MINUTE_NS, 12 * MINUTE_NS, 300));

    assertThat(history.demand(0, 12 * MINUTE_NS).iops()).isCloseTo(300, within(0.1));
  }

  @Test
  void contentionIsLowerBesideADiskWithOtherBusyHours() {
    Demand byDay = office.demand(0, DAY_NS);
    Demand byNight = backup.demand(0, DAY_NS);

    assertThat(Contention.of(POOL, List.of(byDay), byDay)).isCloseTo(0.8, within(0.01));
    assertThat(Contention.of(POOL, List.of(byNight), byDay)).isCloseTo(0.4, within(0.01));
    assertThat(Contention.of(POOL, List.of(byDay, byDay), byDay)).isGreaterThan(1);
  }

  private static DemandHistory days(int days, IntUnaryOperator iopsAtHour) {
    DemandHistory history = new DemandHistory();
    for (long atNs = 0; atNs < days * DAY_NS; atNs += 5 * MINUTE_NS) {
      history.add(
          steady(atNs, atNs + 5 * MINUTE_NS, iopsAtHour.applyAsInt((int) (atNs / HOUR_NS))));
    }
    return history;
  }

  private static Activity steady(long fromNs, long toNs, int iops) {
    return new Activity(
        new WorkloadSummary(
            new RequestSummary((toNs - fromNs) / 1_000_000_000 * iops, iops, 4096, 1, 1),
            new RequestSummary(0, 0, Double.NaN, Double.NaN, Double.NaN),
            new Phases(fromNs, toNs, new long[] {fromNs, toNs}, 1_000_000_000 / iops, false)),
        new byte[0]);
  }
}
