package io.sarsen.scheduler.workload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import com.sun.management.ThreadMXBean;
import io.sarsen.scheduler.Op;
import java.lang.management.ManagementFactory;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class WorkloadMeterTest {

  private static final long MS = 1_000_000;
  private static final long SECOND = 1000 * MS;

  @Test
  void readsAndWritesHaveTheirOwnRunsAndQueues() {
    var meter = new WorkloadMeter(0, 250 * MS, 8);
    for (int i = 0; i < 100; i++) {
      meter.arrived(i * 10 * MS, Op.READ, i / 4 * 1_000_000L + i % 4 * 4096, 4096);
      meter.arrived(i * 10 * MS, Op.WRITE, i * 1_000_000L, 512);
      meter.arrived(i * 10 * MS, Op.FLUSH, 0, 0);
      meter.answered(Op.READ, 30 * MS);
    }

    WorkloadSummary summary = meter.summary(SECOND);

    assertThat(summary.reads()).isEqualTo(new RequestSummary(100, 100, 4096, 4, 3));
    assertThat(summary.writes()).isEqualTo(new RequestSummary(100, 100, 512, 1, Double.NaN));
  }

  @Test
  void aSlowSteadyStreamIsAlwaysOn() {
    var random = new SplittableRandom(1);
    var meter = new WorkloadMeter(-5 * SECOND, 250 * MS, 64);
    long nowNs = -5 * SECOND;
    for (int i = 0; i < 1000; i++) {
      nowNs += (long) (random.nextExponential() * 2 * SECOND);
      meter.arrived(nowNs, Op.READ, -1, 4096);
    }

    Phases phases = meter.summary(nowNs).phases();

    assertThat(phases.duty()).isEqualTo(1);
    assertThat(phases.blurred()).isFalse();
  }

  @Test
  void whenPausesOverflowTheLongestAreKept() {
    var meter = new WorkloadMeter(0, 250 * MS, 3);
    long nowNs = 0;
    for (int pause : new int[] {1, 70, 1, 90, 1, 1, 80, 1, 0}) {
      for (int i = 0; i < 1000; i++, nowNs += MS) {
        meter.arrived(nowNs, Op.READ, -1, 4096);
      }
      nowNs += pause * SECOND;
    }

    Phases phases = meter.summary(nowNs).phases();

    assertThat(phases.count()).isEqualTo(4);
    assertThat((double) phases.onNs()).isCloseTo(14.0 * SECOND, withinPercentage(1));
    assertThat(phases.blurred()).isTrue();
  }

  @Test
  void aBurstCountsAsThePhaseOfTheShortestLength() {
    var meter = new WorkloadMeter(0, 250 * MS, 64);
    for (int i = 0; i < 500; i++) {
      meter.arrived((1 + i / 50) * 10 * SECOND, Op.WRITE, -1, 4096);
    }

    assertThat(meter.summary(100 * SECOND).writes().iops()).isCloseTo(200, within(1e-9));
  }

  @Test
  void aLongPhaseIsOnWhenAShortOneWithinItStartsButNotTheReverse() {
    var outer = new Phases(0, 100 * SECOND, new long[] {0, 40 * SECOND}, MS, false);
    var inner = new Phases(0, 100 * SECOND, new long[] {10 * SECOND, 20 * SECOND}, MS, false);

    assertThat(outer.overlap(inner)).isEqualTo(0.25);
    assertThat(inner.overlap(outer)).isEqualTo(1);
    assertThat(outer.onAtStart(inner)).isZero();
    assertThat(inner.onAtStart(outer)).isEqualTo(1);
  }

  @Test
  void requestsAllocateNothing() {
    var threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    var meter = new WorkloadMeter(0, 250 * MS, 16);
    meter.arrived(0, Op.READ, 0, 4096);
    int requests = 200_000;

    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 1; i < requests; i++) {
      meter.arrived((long) i * i * 1000, Op.READ, i, 4096);
      meter.answered(Op.READ, MS);
    }

    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(requests / 4);
  }
}
