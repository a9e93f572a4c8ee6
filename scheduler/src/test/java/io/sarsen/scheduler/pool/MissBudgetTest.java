package io.sarsen.scheduler.pool;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Priority;
import org.junit.jupiter.api.Test;

class MissBudgetTest {

  private static final long MINUTE = 60_000_000_000L;

  private final MissBudget budget = new MissBudget(0);

  @Test
  void missesCountAgainstTheRequestsOfTheLastTenMinutes() {
    record(1000, 5, 0);
    record(1000, 0, 5 * MINUTE);

    assertThat(at(9 * MINUTE).missesUsed).isEqualTo(0.25f);
    assertThat(at(9 * MINUTE).missCost).isEqualTo(0.05f);
    assertThat(at(10 * MINUTE).missesUsed).isZero();
    assertThat(at(10 * MINUTE).missCost).isEqualTo(0.1f);
  }

  @Test
  void aDiskThatHasBeenIdleCanBearNoMiss() {
    record(100_000, 0, 0);

    assertThat(at(1_000_000 * MINUTE).missCost).isGreaterThan(1);
  }

  private void record(int requests, int misses, long nowNs) {
    for (int i = 0; i < requests; i++) {
      budget.record(i < misses, nowNs);
    }
  }

  private Priority at(long nowNs) {
    Priority priority = new Priority();
    budget.describe(priority, 0.01, nowNs);
    return priority;
  }
}
