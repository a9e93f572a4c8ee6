package io.sarsen.volume.queue;

import static io.sarsen.volume.queue.StallDetector.TICK_NS;
import static io.sarsen.volume.queue.StallDetector.TOLERANCE_NS;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.embedded.EmbeddedChannel;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

class StallDetectorTest {

  private static final long MS = 1_000_000;

  private final EmbeddedChannel timers = new EmbeddedChannel();
  private long nowNs;
  private final StallDetector watch = new StallDetector(timers.eventLoop(), () -> nowNs);

  StallDetectorTest() {
    timers.freezeTime();
  }

  @Test
  void aSlowDeviceUnderALoopThatRunsIsNoStall() {
    watch.requestBegan(nowNs);
    for (int tick = 0; tick < 100; tick++) {
      pass(TICK_NS + TOLERANCE_NS);
      timers.runScheduledPendingTasks();
    }
    assertThat(watch.totalNs(nowNs)).isZero();
  }

  @Test
  void aStallCountsOnceWhetherACompletionOrTheTimerSeesItFirst() {
    watch.requestBegan(nowNs);
    pass(TICK_NS + 50 * MS);
    assertThat(watch.totalNs(nowNs)).isEqualTo(50 * MS);
    timers.runScheduledPendingTasks();
    assertThat(watch.totalNs(nowNs)).isEqualTo(50 * MS);

    pass(TICK_NS + 20 * MS);
    timers.runScheduledPendingTasks();
    assertThat(watch.totalNs(nowNs)).isEqualTo(70 * MS);
  }

  @Test
  void anIdleLoopIsNeitherWokenNorBlamed() {
    watch.requestBegan(nowNs);
    watch.requestEnded();
    pass(TICK_NS);
    assertThat(timers.runScheduledPendingTasks()).as("the next timer").isEqualTo(-1);
    pass(1000 * MS);
    assertThat(watch.totalNs(nowNs)).isZero();
  }

  private void pass(long ns) {
    nowNs += ns;
    timers.advanceTimeBy(ns, TimeUnit.NANOSECONDS);
  }
}
