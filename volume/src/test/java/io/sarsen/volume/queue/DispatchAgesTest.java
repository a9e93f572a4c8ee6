package io.sarsen.volume.queue;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DispatchAgesTest {
  private static final long SECOND = 1_000_000_000;

  @ParameterizedTest
  @ValueSource(longs = {-3 * SECOND, 0, 137 * SECOND, Long.MAX_VALUE / 2})
  void aRequestMakesThePoolStuckAfterAboutSixSecondsUntilItEnds(long startNs) {
    DispatchAges ages = new DispatchAges();
    ages.add(startNs);

    assertThat(ages.isStuck(startNs + 5_900_000_000L)).isFalse();
    assertThat(ages.isStuck(startNs + 6_500_000_000L)).isTrue();
    ages.remove(startNs);
    assertThat(ages.isStuck(startNs + 8 * SECOND)).isFalse();
  }
}
