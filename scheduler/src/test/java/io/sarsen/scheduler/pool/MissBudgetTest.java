package io.sarsen.scheduler.pool;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class MissBudgetTest {

  private static final long MINUTE = 60_000_000_000L;

  private final MissBudget budget = new MissBudget(0);

  @Test
  void missesCountAgainstTheRequestsOfTheLastTenMinutes() {
    record(1000, 5, 0);
    record(1000, 0, 5 * MINUTE);

    assertThat(usedAfter(0, 9 * MINUTE)).isEqualTo(0.25);
    assertThat(usedAfter(1, 9 * MINUTE)).isEqualTo(0.3);
    assertThat(usedAfter(0, 10 * MINUTE)).isZero();
    assertThat(usedAfter(1, 10 * MINUTE)).isEqualTo(0.1);
  }

  @Test
  void aDiskThatHasBeenIdleCanBearNoMiss() {
    record(100_000, 0, 0);

    assertThat(usedAfter(1, 1_000_000 * MINUTE)).isGreaterThan(1);
  }

  @Test
  void missesBeyondItsAimAreADebtUntilLaterRequestsOrTenMinutesClearIt() {
    record(100_000, 0, 0);
    record(4, 4, 0);
    assertThat(budget.debt()).as("a good past buys no credit").isBetween(3.9, 4.0);

    record(600, 0, 0);
    assertThat(budget.debt()).isBetween(1.9, 2.0);

    record(1, 0, 11 * MINUTE);
    assertThat(budget.debt()).isZero();
  }

  private void record(int requests, int misses, long nowNs) {
    for (int i = 0; i < requests; i++) {
      budget.record(i < misses, nowNs);
      budget.settle(i < misses, 0.01);
    }
  }

  private double usedAfter(int more, long nowNs) {
    return budget.usedAfter(more, 0.01, nowNs);
  }
}
