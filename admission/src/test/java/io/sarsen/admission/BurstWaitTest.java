package io.sarsen.admission;

import static io.sarsen.admission.Pools.CONTRACT;
import static io.sarsen.admission.Pools.MS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.List;
import org.junit.jupiter.api.Test;

class BurstWaitTest {

  /** Half of its requests meet no queue, and half wait 30 ms. */
  private final DelayTail tenant =
      new DelayTail(
          Pools.measurement(CONTRACT, 500, MS)
              .plus(Pools.measurement(CONTRACT, 500, 31 * MS))
              .inContractMicros());

  private BurstWait behindTenant(double overtakenNs) {
    return new BurstWait(List.of(new BurstWait.Source(tenant, 0.4, overtakenNs)), 10e6, 1e9);
  }

  @Test
  void onAnIdlePoolARequestWaitsOnlyForItsPlaceInTheBurst() {
    assertThat(new BurstWait(List.of(), 10e6, 1e9).waitNs(0.25))
        .isCloseTo(7.5e6, withinPercentage(1));
  }

  @Test
  void backlogIsMetForAsLongAsThePoolWorksOnIt() {
    // A fifth of the bursts find 30 ms, and the second halves of those are a tenth of all requests.
    assertThat(behindTenant(0).waitNs(0.1)).isCloseTo(35e6, withinPercentage(2));
    assertThat(behindTenant(20e6).waitNs(0.1)).isCloseTo(15e6, withinPercentage(4));
  }

  @Test
  void tenantIsLateAsOftenAsItMeetsABurstThatIsTooLongForIt() {
    BurstWait wait = behindTenant(0);

    assertThat(wait.exceedingBehind(tenant, 20e6, 0, 0)).isEqualTo(0.5);
    assertThat(wait.exceedingBehind(tenant, 32e6, 0, 0)).isZero();
    // Half of its requests have 35 ms to spare, which a tenth of the bursts' waits exceed.
    assertThat(wait.exceedingBehind(tenant, 66.3e6, 0.2, 0)).isCloseTo(0.01, withinPercentage(5));
    assertThat(wait.exceedingBehind(tenant, 66.3e6, 0.2, 10e6)).isZero();
  }
}
