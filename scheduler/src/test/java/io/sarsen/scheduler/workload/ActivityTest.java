package io.sarsen.scheduler.workload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.scheduler.Op;
import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ActivityTest {

  @ParameterizedTest
  @ValueSource(doubles = {20, 2_000, 200_000})
  void theEnvelopeIsNeverBelowAnExactBucketNorFarAbove(double meanIops) {
    Random random = new Random(1);
    EnvelopeMeter meter = new EnvelopeMeter();
    Envelope envelope = meter.take(4096);
    double[] owed = new double[Envelope.RATES];
    double[] exact = new double[Envelope.RATES];
    long nowNs = -5_000_000_000L;
    for (int request = 1; request <= 20_000; request++) {
      long gapNs = random.nextInt(4) == 0 ? (long) (random.nextExponential() * 4e9 / meanIops) : 0;
      double units = 1 + random.nextInt(3);
      nowNs += gapNs;
      meter.arrived(nowNs, units);
      for (int step = 0; step < owed.length; step++) {
        owed[step] = Math.max(0, owed[step] - gapNs / 1e9 * Envelope.iops(step)) + units;
        exact[step] = Math.max(exact[step], owed[step]);
      }
      if (request % 1000 == 0) {
        envelope = envelope.followedBy(meter.take(4096));
      }
    }

    for (int step = 0; step < exact.length; step++) {
      assertThat((double) envelope.burst(step))
          .as("at %s IOPS", Envelope.iops(step))
          .isBetween(exact[step] * 0.99999, exact[step] * 1.00001 + Envelope.iops(step) / 500);
    }
  }

  @Test
  void anActivityComesBackAsItWasSentAndDamageIsRefused() {
    WorkloadMeter meter = new WorkloadMeter(0, WorkloadMeter.DEFAULT_MIN_PHASE_NS, 8);
    for (long ms = 0; ms < 3000; ms += ms == 1000 ? 1000 : 1) {
      meter.arrived(ms * 1_000_000, Op.WRITE, ms * 4096, 4096);
    }
    Activity sent = new Activity(meter.summary(3_000_000_000L), new Envelope(512, new float[] {3}));
    byte[] encoded = sent.encode();

    assertThat(sent.summary().phases().count()).isEqualTo(2);
    assertThat(Activity.decode(encoded))
        .usingRecursiveComparison()
        .withEqualsForType(Double::equals, Double.class)
        .isEqualTo(sent);
    assertThatThrownBy(() -> Activity.decode(Arrays.copyOf(encoded, encoded.length - 30)))
        .hasMessageContaining("cut short");
  }

  @Test
  void aFullTraceBufferCountsWhatItDrops() {
    TraceBuffer buffer = new TraceBuffer(100);
    buffer.add(99, Op.READ, 0, 512, 1);
    buffer.add(100, Op.FLUSH, 0, 0, 1);
    for (int i = 0; i < TraceBuffer.MAX_REQUESTS + 3; i++) {
      buffer.add(100 + i, Op.WRITE, 512L * i, 512, 7);
    }

    TraceBuffer.Batch batch = buffer.take();

    assertThat(batch.dropped()).isEqualTo(3);
    assertThat(batch.rows()).hasSize(TraceBuffer.MAX_REQUESTS);
    assertThat(batch.rows().get(1)).isEqualTo(new TraceBuffer.Row(1, Op.WRITE, 512, 512, 7));
    assertThat(buffer.take()).matches(next -> next.dropped() == 0 && next.rows().isEmpty());
  }
}
