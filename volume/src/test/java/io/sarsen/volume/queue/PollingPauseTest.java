package io.sarsen.volume.queue;

import static io.sarsen.volume.queue.PollingPause.FIRST_NS;
import static io.sarsen.volume.queue.PollingPause.GROWTH;
import static io.sarsen.volume.queue.PollingPause.MAX_NS;
import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class PollingPauseTest {

  private final PollingPause pause = new PollingPause(0);

  @Test
  void stallsDuringAPauseOnlyProlongIt() {
    assertThat(pause.stalled(0)).isEqualTo(FIRST_NS);
    assertThat(pause.stalled(FIRST_NS - 1)).isEqualTo(2 * FIRST_NS - 1);
  }

  @Test
  void itGrowsWhileStallsComeBackWithPollingAndIsForgottenOnceTheyDoNot() {
    long nowNs = 0;
    for (long expectedNs : new long[] {FIRST_NS, GROWTH * FIRST_NS, MAX_NS, MAX_NS}) {
      assertThat(pause.stalled(nowNs) - nowNs).isEqualTo(expectedNs);
      nowNs += expectedNs + 1;
    }
    nowNs += MAX_NS;
    assertThat(pause.stalled(nowNs) - nowNs).isEqualTo(FIRST_NS);
  }
}
