package io.sarsen.storage.loop;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class LoopLoadTest {
  private static final long TURN_NS = 100_000;

  private final LoopLoad load = new LoopLoad(0);
  private long nowNs;

  @Test
  void aLoopIsSaturatedOnlyWhileItIsUnderATwentiethIdle() {
    assertThat(run(0.90)).isFalse();
    assertThat(run(0.98)).isTrue();
    assertThat(run(0.90)).isFalse();
    assertThat(load.isSaturated(nowNs + 2 * LoopLoad.SATURATED_NS)).as("never idle").isTrue();
  }

  private boolean run(double busy) {
    for (int turn = 0; turn < 1000; turn++, nowNs += TURN_NS) {
      load.wasIdle(nowNs + (long) (busy * TURN_NS), nowNs + TURN_NS);
    }
    return load.isSaturated(nowNs);
  }
}
