package io.sarsen.storage.calibration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** A device of four channels and 1,000 requests a second, on a fake clock. */
class SlowdownEstimatorTest {

  private static final int DEPTH = 4;
  private static final long LATENCY_NS = 4_000_000;
  private static final long REVIEW_NS = 500_000_000;

  private final SlowdownEstimator meter = new SlowdownEstimator(CostModel.uniform(1000));
  private final SplittableRandom random = new SplittableRandom(1);
  private long nowNs;
  private long offset;
  private boolean sequential;

  private void serve(double seconds, double slowness, int inFlight, boolean backlog) {
    for (int i = 0; i < inFlight; i++) {
      meter.started(nowNs);
    }
    for (int reviews = (int) (seconds * 1e9 / REVIEW_NS); reviews > 0; reviews--) {
      for (long endNs = nowNs + REVIEW_NS; nowNs < endNs; ) {
        nowNs += (long) (LATENCY_NS * slowness * random.nextDouble(0.5, 1.5) / inFlight);
        finish(backlog);
        meter.started(nowNs);
      }
      meter.update();
    }
    for (int i = 0; i < inFlight; i++) {
      finish(false);
    }
  }

  private void finish(boolean backlog) {
    offset = sequential ? offset + 4096 : random.nextLong(1 << 20) * 4096;
    meter.finished(Op.READ, offset, 4096, true, backlog, nowNs);
  }

  @Test
  void followsADeviceThatHalvesItsSpeedAndRecovers() {
    serve(3, 1, DEPTH, true);
    assertThat(meter.slowdown(CostTerm.READ_OVERHEAD)).isCloseTo(1, withinPercentage(5));
    serve(3, 2, DEPTH, true);
    assertThat(meter.slowdown(CostTerm.READ_OVERHEAD)).isCloseTo(2, withinPercentage(5));
    serve(3, 1, DEPTH, true);
    assertThat(meter.slowdown(CostTerm.READ_OVERHEAD)).isCloseTo(1, withinPercentage(5));
  }

  @Test
  void slowLargeWritesRaiseTheirOwnCostAlone() {
    meter.reset(new CostModel(1e4, 0.5, 1e4, 0.5, 1e4, 1e4));
    for (int i = 0; i < 1000; i++) {
      meter.started(nowNs);
      nowNs += 10_000 + (1 << 18);
      meter.finished(Op.WRITE, 0, 1 << 18, true, true, nowNs);
      if (i % 100 == 0) {
        meter.update();
      }
    }

    assertThat(meter.slowdown(CostTerm.WRITE_TRANSFER)).isCloseTo(2, withinPercentage(5));
    assertThat(meter.slowdown(CostTerm.READ_OVERHEAD)).isEqualTo(1);
    assertThat(meter.slowdown(CostTerm.WRITE_OVERHEAD)).isEqualTo(1);
  }

  @Test
  void aShallowLoadIsNotASlowDevice() {
    serve(10, 1, 1, false);
    assertThat(meter.slowdown(CostTerm.READ_OVERHEAD)).isEqualTo(1);
  }

  @Test
  void idleShallowAndSequentialLoadsAreNotARecovery() {
    serve(5, 2, DEPTH, true);
    nowNs += 60_000_000_000L;
    meter.update();
    serve(5, 2, 1, false);
    sequential = true;
    serve(5, 0.1, DEPTH, true);
    assertThat(meter.slowdown(CostTerm.READ_OVERHEAD)).isCloseTo(2, withinPercentage(5));
  }

  @Test
  void oneBadHalfSecondIsNotASlowDevice() {
    serve(2, 1, DEPTH, true);
    serve(0.5, 10, DEPTH, true);
    assertThat(meter.slowdown(CostTerm.READ_OVERHEAD)).isCloseTo(1, withinPercentage(5));
  }

  @Test
  void aCacheDoesNotRaiseTheCapacity() {
    serve(1, 0.1, DEPTH, true);
    assertThat(meter.slowdown(CostTerm.READ_OVERHEAD)).isEqualTo(1);
  }
}
