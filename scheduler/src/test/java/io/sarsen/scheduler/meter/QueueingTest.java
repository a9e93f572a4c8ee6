package io.sarsen.scheduler.meter;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class QueueingTest {

  private final DelayMeter meter = new DelayMeter();
  private final RequestTiming sample = new RequestTiming();

  @Test
  void waitInLevelTwoIsQueueingAndNotTheDevices() {
    sample.dispatchNs = 10;
    sample.deviceQueuedNs = 70;
    sample.blockedBy = 5;
    meter.record(sample, 100);
    sample.blockedBy = 0;
    meter.record(sample, 100);

    Measurement measured = meter.take();
    assertThat(measured.get(Counter.QUEUED_NS)).isEqualTo(160);
    assertThat(measured.get(Counter.DEVICE_NS)).isEqualTo(40);
    assertThat(measured.neighbours()).containsExactly(new Neighbour(5, 80));
  }

  @Test
  void stallDuringAWaitInLevelTwoIsCountedOnceAndNotBlamedOnTheNeighbour() {
    sample.deviceQueuedNs = 90;
    sample.stalledDispatchedNs = 80;
    sample.blockedBy = 5;
    meter.record(sample, 100);

    Measurement measured = meter.take();
    assertThat(measured.get(Counter.STALLED_NS)).isEqualTo(80);
    assertThat(measured.get(Counter.DEVICE_NS)).isZero();
    assertThat(measured.neighbours()).containsExactly(new Neighbour(5, 20));
  }

  @Property(tries = 40, seed = "1")
  void amongManyNeighboursNoneIsOverstatedOrUnderstatedByMoreThanANinth(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long[] trueNs = new long[200];
    Measurement sum = Measurement.NONE;
    for (int i = 0; i < 2000; i++) {
      int neighbour = random.nextInt(3) == 0 ? 1 : random.nextInt(2, trueNs.length);
      sample.blockedBy = neighbour;
      sample.dispatchNs = random.nextLong(1000);
      trueNs[neighbour] += sample.dispatchNs;
      meter.record(sample, 1000);
      if (random.nextInt(100) == 0) {
        sum = sum.plus(meter.take());
      }
    }
    sum = sum.plus(meter.take());

    long errorNs = Arrays.stream(trueNs).sum() / 9;
    assertThat(sum.neighbours().getFirst().diskId()).isOne();
    for (Neighbour found : sum.neighbours()) {
      long truth = trueNs[(int) found.diskId()];
      assertThat(found.queuedNs()).isBetween(truth - errorNs, truth);
    }
  }
}
