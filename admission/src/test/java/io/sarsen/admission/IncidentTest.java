package io.sarsen.admission;

import static io.sarsen.admission.Pools.CONTRACT;
import static io.sarsen.admission.Pools.MINUTE;
import static io.sarsen.admission.Pools.MS;
import static io.sarsen.admission.Pools.NOW;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Contract;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Which misses close a pool that holds more disks than deterministic admission would take. */
class IncidentTest {

  private final Admission ddm = new Admission(Rule.DDM);
  private final History history = new History();
  private final History neighbours = new History();
  private Contract contract = CONTRACT;
  private long nowNs = NOW;

  @ParameterizedTest
  @CsvSource({"100, 1", "100, 40", "99.9, 40"})
  void oneStallIsReportedAndLeavesThePoolOpen(double percentile, int misses) {
    startAt(percentile);
    miss(misses);

    assertThat(ddm.review(pool()).risks()).extracting(Review.Risk::name).containsExactly("db");
    for (int minute = 0; minute < 15; minute++) {
      assertOpen(true);
      run(1);
    }
  }

  @ParameterizedTest
  @CsvSource({"100, 1, 1", "100, 1, 8", "100, 1, 45", "99.9, 40, 1", "99.9, 40, 45"})
  void secondStallWithinAnHourClosesThePool(double percentile, int misses, int minutesApart) {
    startAt(percentile);
    miss(misses);
    run(minutesApart);
    miss(misses);

    assertOpen(false);
  }

  @ParameterizedTest
  @CsvSource({"100, 1", "99.9, 40"})
  void stallsHoursApartAreEachIsolated(double percentile, int misses) {
    startAt(percentile);
    miss(misses);
    run(120);
    miss(misses);

    assertOpen(true);
  }

  @ParameterizedTest
  @CsvSource({"100", "99.9", "99"})
  void tenSecondsOfMissesCloseThePoolAtOnce(double percentile) {
    startAt(percentile);
    for (int second = 0; second < 10; second++) {
      miss(30);
    }

    assertOpen(false);
  }

  private void startAt(double percentile) {
    contract = CONTRACT.withPercentile(percentile);
    run(10);
  }

  private void run(int minutes) {
    for (int i = 0; i < minutes; i++) {
      nowNs += MINUTE;
      history.add(Pools.measurement(contract, 1800, 20 * MS), contract, nowNs);
      neighbours.add(Pools.measurement(CONTRACT, 1800, 20 * MS), CONTRACT, nowNs);
    }
  }

  private void miss(int requests) {
    history.add(Pools.measurement(contract, requests, 900 * MS), contract, nowNs);
  }

  private PoolState pool() {
    List<Tenant> tenants = new ArrayList<>(Pools.tenants(12, CONTRACT, 0.06, neighbours));
    tenants.add(new Tenant("db", contract, 0.14, history));
    return new PoolState("fast", Pools.PROFILE, tenants, nowNs);
  }

  private void assertOpen(boolean open) {
    assertThat(ddm.review(pool()).admitting()).isEqualTo(open);
    assertThat(ddm.fits(pool(), "new", CONTRACT)).isEqualTo(open);
  }
}
