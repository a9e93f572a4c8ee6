package io.sarsen.scheduler.meter;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import java.util.Arrays;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;

class MeterTest {

  private static final long MS = 1_000_000;
  private static final long SECOND = 1000 * MS;
  private static final long PROMISE_NS = 10 * MS;

  private static void record(DelayMeter meter, long delayNs) {
    RequestTiming sample = new RequestTiming();
    sample.inContract = true;
    sample.worstCaseNs = 20e6;
    sample.promisedNs = PROMISE_NS;
    meter.record(sample, delayNs);
  }

  private static Measurement measure(long... delaysNs) {
    DelayMeter meter = new DelayMeter();
    Arrays.stream(delaysNs).forEach(delayNs -> record(meter, delayNs));
    return meter.take();
  }

  @Test
  void missIsADelayAboveThePromise() {
    assertThat(measure(PROMISE_NS).get(Counter.MISSES)).isZero();
    assertThat(measure(PROMISE_NS + 1).get(Counter.MISSES)).isOne();
  }

  @Test
  void ownStallIsAMissButIsNotBlamedOnTheDevice() {
    RequestTiming sample = new RequestTiming();
    sample.inContract = true;
    sample.worstCaseNs = 20e6;
    sample.stalledDispatchedNs = SECOND;
    DelayMeter meter = new DelayMeter();
    sample.promisedNs = PROMISE_NS;
    meter.record(sample, SECOND + MS);

    Measurement measured = meter.take();
    assertThat(measured.get(Counter.MISSES)).isOne();
    assertThat(measured.get(Counter.STALLED_NS)).isEqualTo(SECOND);
    assertThat(measured.get(Counter.DEVICE_NS)).isEqualTo(MS);
  }

  @Test
  void ratiosAboveOneAreKept() {
    assertThat(measure(100 * MS).ratioAt(100)).isBetween(5.0, 5.1);
  }

  @Test
  void absurdDelayIsCountedAtTheTopOfTheRange() {
    Measurement measured = measure(86_400 * SECOND);

    assertThat(Measurement.decode(measured.encode()).allMicros().percentile(100))
        .isBetween(120_000_000L, 122_000_000L);
  }

  @Property(tries = 40, seed = "1")
  void percentileOfASumIsNeverBelowTheTrueOneAndCloseAboveIt(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long[] micros = random.doubles(1000, 0, 17).mapToLong(e -> (long) Math.exp(e)).toArray();
    long[] nanos = Arrays.stream(micros).map(value -> 1000 * value).toArray();
    int cut = random.nextInt(nanos.length);
    Measurement sum =
        measure(Arrays.copyOf(nanos, cut)).plus(measure(Arrays.copyOfRange(nanos, cut, 1000)));
    Distribution delays = Measurement.decode(sum.encode()).inContractMicros();

    Arrays.sort(micros);
    assertThat(delays.count()).isEqualTo(1000);
    for (int rank : new int[] {1, 500, 950, 990, 999, 1000}) {
      long truth = micros[rank - 1];
      assertThat(delays.percentile(rank / 10.0)).isBetween(truth, (long) (truth * 1.008));
    }
  }

  @Property(tries = 40, seed = "1")
  void howOftenAMeterIsTakenChangesNothing(@ForAll long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long[] delaysNs = random.longs(random.nextInt(1, 400), 0, 30 * MS).toArray();
    DelayMeter meter = new DelayMeter();
    Measurement oneByOne = Measurement.NONE;
    for (long delayNs : delaysNs) {
      record(meter, delayNs);
      oneByOne = oneByOne.plus(meter.take());
    }

    assertThat(measure(delaysNs).encode()).isEqualTo(oneByOne.encode());
  }

  @Test
  void takingWhileAnotherThreadRecordsLosesNothing() throws InterruptedException {
    DelayMeter meter = new DelayMeter();
    Thread writer =
        Thread.ofPlatform()
            .start(
                () -> {
                  for (int i = 0; i < 300_000; i++) {
                    record(meter, i);
                  }
                });
    long requests = 0;
    while (writer.isAlive()) {
      Measurement taken = meter.take();
      assertThat(taken.ratios().count()).isEqualTo(taken.get(Counter.REQUESTS));
      requests += taken.get(Counter.REQUESTS);
    }
    writer.join();

    assertThat(requests + meter.take().get(Counter.REQUESTS)).isEqualTo(300_000);
  }

  @Test
  void encodingThatIsCutShortOrOfAnotherVersionIsRefused() {
    byte[] encoded = measure(MS, 2 * MS).encode();
    for (int length = 0; length < encoded.length; length++) {
      byte[] cut = Arrays.copyOf(encoded, length);
      assertThatIllegalArgumentException().isThrownBy(() -> Measurement.decode(cut));
    }
    encoded[0] = 9;
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Measurement.decode(encoded))
        .withMessageContaining("format 9");
  }
}
