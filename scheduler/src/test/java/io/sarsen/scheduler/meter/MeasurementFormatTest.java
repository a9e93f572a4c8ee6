package io.sarsen.scheduler.meter;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.Test;

class MeasurementFormatTest {

  /** Release 0.1.0 wrote this for 200 requests of 2 ms, one of 3 ms, and a spare one of 3.5 ms. */
  private static final byte[] VERSION_1 =
      HexFormat.of()
          .parseHex(
              "010b00000000000000ca00000000000ca000000000000000000000000000000000c90000"
                  + "0000000000c9000000000000000100000000000000000000000001343a40000000001706"
                  + "7860000000000132b3a00000000000000000013d0021c801000000000000000000000000"
                  + "0000000000000000000000000000000000000001017d0021c80100000000000000000000"
                  + "00000000000000000000000000000000000000000001017d0031c8010000000000000000"
                  + "000000000000000000000000000000000000000000000001000000000000000000000000"
                  + "00000001");

  private static final int FIRST_HISTOGRAM = 2 + Counter.values().length * Long.BYTES;

  private static byte[] version2() {
    DelayMeter meter = new DelayMeter();
    RequestTiming sample = new RequestTiming();
    sample.inContract = true;
    sample.worstCaseNs = 2e6;
    sample.dispatchNs = 1000;
    sample.blockedBy = -7;
    for (long delayNs : new long[] {1000, 50_000, 2_000_000, 900_000_000}) {
      meter.record(sample, delayNs);
    }
    return meter.take().encode();
  }

  @Test
  void releasedFormatKeepsItsCountersAndPercentilesThroughMigration() {
    Measurement old = Measurement.decode(VERSION_1);

    assertThat(old.encode()[0]).isEqualTo((byte) 2);
    for (Measurement read : List.of(old, Measurement.decode(old.encode()))) {
      assertThat(Arrays.stream(Counter.values()).mapToLong(read::get).toArray())
          .startsWith(202, 827_392, 0, 201, 201, 1, 0, 20_200_000, 386_300_000, 20_100_000, 0);
      assertThat(figures(read.ratios())).containsExactly(201, 1007, 1503);
      assertThat(figures(read.inContractMicros())).containsExactly(201, 2015, 3007);
      assertThat(figures(read.allMicros())).containsExactly(202, 2015, 3519);
      assertThat(read.neighbours()).isEmpty();
    }
  }

  private static long[] figures(Distribution values) {
    return new long[] {values.count(), values.percentile(50), values.percentile(100)};
  }

  @Test
  void hdrHistogramReadsTheHistograms() {
    Histogram ratios =
        Histogram.decodeFromByteBuffer(ByteBuffer.wrap(version2()).position(FIRST_HISTOGRAM), 0);

    assertThat(ratios.getTotalCount()).isEqualTo(4);
    assertThat(ratios.getCountAtValue(1000)).isOne();
  }

  @Test
  void neighboursSurviveEncoding() {
    assertThat(Measurement.decode(version2()).neighbours())
        .containsExactly(new Neighbour(-7, 4000));
  }

  @Test
  void headerThatAsksForAHugeHistogramIsRefused() {
    byte[] precise = ByteBuffer.wrap(version2()).putInt(FIRST_HISTOGRAM + 12, 5).array();
    byte[] wide = ByteBuffer.wrap(version2()).putLong(FIRST_HISTOGRAM + 24, Long.MAX_VALUE).array();

    assertThatIllegalArgumentException()
        .isThrownBy(() -> Measurement.decode(precise))
        .withMessageContaining("precision");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Measurement.decode(wide))
        .withMessageContaining("range");
  }

  @Test
  void anyDamagedByteIsRefusedOrGivesAMeasurementThatCanBeSavedAgain() {
    for (byte[] intact : List.of(VERSION_1, version2())) {
      for (int at = 0; at < intact.length; at++) {
        for (int flipped : new int[] {0x01, 0x02, 0x40, 0x7f, 0x80, 0xff}) {
          byte[] damaged = intact.clone();
          damaged[at] ^= (byte) flipped;
          Throwable refusal = catchThrowable(() -> Measurement.decode(damaged));
          if (refusal == null) {
            byte[] saved = Measurement.decode(damaged).encode();
            assertThat(Measurement.decode(saved).encode()).isEqualTo(saved);
          } else {
            assertThat(refusal).isInstanceOf(IllegalArgumentException.class);
          }
        }
      }
    }
  }
}
