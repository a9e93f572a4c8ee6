package io.sarsen.scheduler.workload;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.scheduler.Op;
import java.nio.ByteBuffer;
import java.util.Arrays;
import org.junit.jupiter.api.Test;

class ActivityTest {

  @Test
  void anOlderGatewaysReportIsReadWithNoCoverage() {
    ByteBuffer old = ByteBuffer.allocate(414).put((byte) 1);
    old.putLong(7).putDouble(1).putDouble(512).putDouble(1).putDouble(1);
    old.putLong(9).putDouble(2).putDouble(4096).putDouble(1).putDouble(1);
    old.putInt(4096).put(new byte[71 * Float.BYTES]);
    old.putInt(2).putLong(10).putLong(20).putLong(0).putLong(30).putLong(1).put((byte) 0);

    Activity read = Activity.decode(old.array());

    assertThat(read.summary().requests()).isEqualTo(16);
    assertThat(read.summary().phases().edgesNs()).containsExactly(10, 20);
    assertThat(read.summary().phases().endNs()).isEqualTo(30);
    assertThat(read.coverage()).isEmpty();
  }

  @Test
  void flushesAreTracedInOrderAndApartFromWhatOlderClientsRead() {
    TraceBuffer buffer = new TraceBuffer(0);
    buffer.add(1, Op.WRITE, 0, 512, 1);
    buffer.add(3, Op.FLUSH, 0, 0, 1);
    buffer.add(5, Op.READ, 0, 512, 1);

    TraceBuffer.Batch batch = buffer.take();

    assertThat(batch.rows())
        .extracting(TraceBuffer.Row::op)
        .containsExactly(Op.WRITE, Op.FLUSH, Op.READ);
    assertThat(new TraceBuffer.Batch(batch.packed(), null, 0).rows())
        .extracting(TraceBuffer.Row::op)
        .containsExactly(Op.WRITE, Op.READ);
  }

  @Test
  void anActivityComesBackAsItWasSentAndDamageIsRefused() {
    WorkloadMeter meter = new WorkloadMeter(0, WorkloadMeter.DEFAULT_MIN_PHASE_NS, 8);
    for (long ms = 0; ms < 3000; ms += ms == 1000 ? 1000 : 1) {
      meter.arrived(ms * 1_000_000, Op.WRITE, ms * 4096, 4096);
    }
    Activity sent = new Activity(meter.summary(3_000_000_000L), new byte[] {3, 4});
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
    buffer.add(100, Op.UNMAP, 0, 0, 1);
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
