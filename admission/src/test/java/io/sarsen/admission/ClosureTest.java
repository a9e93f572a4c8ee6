package io.sarsen.admission;

import static io.sarsen.admission.Pools.CONTRACT;
import static io.sarsen.admission.Pools.MINUTE;
import static io.sarsen.admission.Pools.MS;
import static io.sarsen.admission.Pools.NOW;
import static io.sarsen.admission.Pools.PROFILE;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.admission.Decision.Refused;
import io.sarsen.scheduler.PoolProfile;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.Test;

class ClosureTest {

  private final Admission ddm = new Admission(Rule.DDM);
  private final List<Tenant> tenants =
      List.of(missing("data", 6), missing("wal", 3), missing("web", -1));

  @Test
  void aPoolOpensWhenItSaidThatItWould() {
    long untilNs = NOW + 7 * MINUTE;

    assertThat(ddm.review(at(NOW)).closure().orElseThrow().until())
        .contains(Instant.EPOCH.plusNanos(untilNs));
    assertThat(((Refused) ddm.decide(at(NOW), "new", CONTRACT)).reason())
        .endsWith("; that lasts until 16:47:00 UTC at the latest, if no more requests are late.");
    assertThat(ddm.fits(at(untilNs - 1), "new", CONTRACT)).isFalse();
    assertThat(ddm.fits(at(untilNs), "new", CONTRACT)).isTrue();
  }

  @Test
  void aSlowedPoolNamesNoTimeButWhatHasToHappen() {
    PoolProfile slowed = new PoolProfile(PROFILE.cost().scaled(10), 1, 1, 30 * MS);

    Closure closure =
        ddm.review(new PoolState("fast", slowed, tenants, NOW)).closure().orElseThrow();

    assertThat(closure.until()).isEmpty();
    assertThat(closure.reason()).contains("until the devices recover");
  }

  @Test
  void eachDiskAtRiskMayRaiseItsRateAndBurstAndNoOtherMay() {
    assertThat(ddm.fits(at(NOW), "data", CONTRACT.withIops(80).withBurst(32))).isTrue();
    assertThat(ddm.fits(at(NOW), "wal", CONTRACT.withIops(80).withBurst(32))).isTrue();
    assertThat(ddm.fits(at(NOW), "web", CONTRACT.withIops(80))).isFalse();
  }

  @Test
  void aStricterPromiseIsNoRemedy() {
    assertThat(ddm.fits(at(NOW), "data", CONTRACT.withLatencyNs(100 * MS))).isFalse();
    assertThat(ddm.fits(at(NOW), "data", CONTRACT.withPercentile(99.9))).isFalse();
  }

  @Test
  void aRemedyThatDoesNotFitIsRefusedWithOneThatDoes() {
    Refused refused = (Refused) ddm.decide(at(NOW), "data", CONTRACT.withIops(2000));

    assertThat(refused.reason()).startsWith("data needs");
    assertThat(refused.alternatives().getFirst().contract().iops()).isBetween(100.0, 900.0);
  }

  private PoolState at(long nowNs) {
    return new PoolState("fast", PROFILE, tenants, nowNs);
  }

  /** Busy for ten minutes, with many misses in the minute that ended this many minutes ago. */
  private static Tenant missing(String name, int minutesAgo) {
    History history = new History();
    for (int minute = 9; minute >= 0; minute--) {
      long atNs = NOW - 1 - minute * MINUTE;
      history.add(Pools.measurement(CONTRACT, 1800, 5 * MS), CONTRACT, atNs);
      if (minute == minutesAgo) {
        history.add(Pools.measurement(CONTRACT, 400, 130 * MS), CONTRACT, atNs);
      }
    }
    return new Tenant(name, CONTRACT, 0.14, history);
  }
}
