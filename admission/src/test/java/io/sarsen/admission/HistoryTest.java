package io.sarsen.admission;

import static io.sarsen.admission.Pools.CONTRACT;
import static io.sarsen.admission.Pools.MINUTE;
import static io.sarsen.admission.Pools.MS;
import static io.sarsen.admission.Pools.NOW;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.meter.RequestTiming;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.Test;

class HistoryTest {

  private final History history = Pools.history(CONTRACT, 1800, 60 * MS, NOW);

  private static Review reviewAt(long nowNs, History history) {
    List<Tenant> tenants = Pools.tenants(15, CONTRACT, 0.06, history);
    return new Admission(Rule.DDM).review(new PoolState("fast", Pools.PROFILE, tenants, nowNs));
  }

  @Test
  void decodedHistoryGivesTheSameReview() {
    History decoded = History.decode(history.encode());

    assertThat(reviewAt(NOW, decoded)).isEqualTo(reviewAt(NOW, history));
    assertThat(reviewAt(NOW, decoded).unmeasured()).isEmpty();
    assertThat(decoded.peakDelayNs(NOW)).isEqualTo(history.peakDelayNs(NOW)).isPositive();
  }

  @Test
  void isolatedIncidentStaysLeftOutAfterDecoding() {
    history.add(Pools.measurement(CONTRACT, 100, 500 * MS), CONTRACT, NOW);

    History decoded = History.decode(history.encode());

    assertThat(decoded.recent(NOW).get(Counter.MISSES)).isEqualTo(100);
    assertThat(decoded.typical(NOW).get(Counter.MISSES)).isZero();
  }

  @Test
  void versionOneDecodesWithAllItsMissesCounting() {
    byte[] slice = Pools.measurement(CONTRACT, 100, 500 * MS).encode();
    ByteBuffer stored = ByteBuffer.allocate(65 + slice.length);
    stored.put((byte) 1).putLong(10 * MINUTE).putLong(NOW - 5 * MINUTE);
    stored.putDouble(40 * 4096).putDouble(16 * 4096).putDouble(60 * MS).putLong(NOW);
    stored.putInt(1).putLong(NOW).putInt(slice.length).put(slice);

    History decoded = History.decode(stored.array());

    assertThat(List.of(decoded, History.decode(decoded.encode())))
        .allSatisfy(
            migrated -> {
              assertThat(migrated.activeNs(NOW)).isEqualTo(5 * MINUTE);
              assertThat(migrated.peakDelayNs(NOW)).isEqualTo(60e6);
              assertThat(migrated.typical(NOW).get(Counter.MISSES)).isEqualTo(100);
            });
  }

  @Test
  void cachedDelayFollowsTheWindowAndTheArguments() {
    long fromNs = NOW - MINUTE;
    assertThat(delayNsSince(fromNs, 0.05, NOW)).isCloseTo(60e6, withinPercentage(2));

    history.add(Pools.measurement(CONTRACT, 200, 90 * MS), CONTRACT, NOW);
    assertThat(delayNsSince(fromNs, 0.05, NOW)).isCloseTo(90e6, withinPercentage(2));
    assertThat(delayNsSince(fromNs, 0.5, NOW)).isCloseTo(60e6, withinPercentage(2));
    assertThat(delayNsSince(NOW, 0.5, NOW)).isCloseTo(90e6, withinPercentage(2));
    assertThat(delayNsSince(NOW, 0.5, NOW + 11 * MINUTE)).isZero();
  }

  private double delayNsSince(long fromNs, double fraction, long nowNs) {
    return history.observedSince(fromNs, nowNs).delays().exceededByNs(fraction);
  }

  @Test
  void busyWindowIsRememberedThroughAQuietNightAndFades() {
    long nightNs = NOW + 48 * 60 * MINUTE;
    Pools.feed(history, CONTRACT, Pools.measurement(CONTRACT, 180, 5 * MS), nightNs);

    Observation peak = History.decode(history.encode()).observedAtPeak(99, nightNs);

    assertThat(peak.delays().exceededByNs(0.01)).isCloseTo(30e6, withinPercentage(2));
    assertThat(peak.load()).isGreaterThan(9 * history.observed(nightNs).load());
  }

  @Test
  void staleHistoryCountsAsNone() {
    assertThat(reviewAt(NOW + 11 * MINUTE, history).unmeasured()).hasSize(15);
  }

  @Test
  void historyFromAClockThatWasAheadCountsAsNone() {
    assertThat(reviewAt(NOW - 60 * MINUTE, history).unmeasured()).hasSize(15);
  }

  @Test
  void measuringGoesOnAfterTheClockIsSetBack() {
    long earlierNs = NOW - 600 * MINUTE;
    Pools.feed(history, CONTRACT, Pools.measurement(CONTRACT, 1800, 60 * MS), earlierNs);

    assertThat(reviewAt(earlierNs, history).unmeasured()).isEmpty();
  }

  @Test
  void encodingThatIsCutShortOrOfAnotherVersionIsRefused() {
    byte[] encoded = history.encode();
    for (int length = 0; length < encoded.length; length += 7) {
      byte[] cut = Arrays.copyOf(encoded, length);
      assertThatIllegalArgumentException().isThrownBy(() -> History.decode(cut));
    }
    encoded[0] = 3;
    assertThatIllegalArgumentException().isThrownBy(() -> History.decode(encoded));
  }

  @Test
  void ratiosAreReadAgainstTheWorstCaseOfTheirOwnTime() {
    Contract contract = Contract.promising(40, 16, 120_000_000, 99);
    History history = new History();
    for (int minute = 0; minute < 4; minute++) {
      DelayMeter meter = new DelayMeter();
      RequestTiming sample = new RequestTiming();
      sample.inContract = true;
      sample.worstCaseNs = 100e6 * (minute + 1);
      meter.record(sample, 50_000_000);
      history.add(meter.take(), contract, minute * 60_000_000_000L);
    }

    assertThat(history.delayNs(99, 200_000_000_000L)).isCloseTo(50e6, withinPercentage(2));
  }

  @Test
  void theWindowForgetsASliceOnceAllOfItIsOlderThanTheWindow() {
    long second = 1_000_000_000;
    DelayMeter meter = new DelayMeter();
    SlidingWindow window = new SlidingWindow(100 * second);
    for (long atNs : new long[] {5 * second, 55 * second, 56 * second}) {
      meter.record(new RequestTiming(), 1);
      window.add(meter.take(), atNs);
    }

    assertThat(window.since(50 * second, 60 * second))
        .extracting(slice -> slice.get(Counter.REQUESTS))
        .containsExactly(2L);
    assertThat(window.sum(110 * second - 1).get(Counter.REQUESTS)).isEqualTo(3);
    assertThat(window.sum(110 * second).get(Counter.REQUESTS)).isEqualTo(2);
    assertThat(window.isEmpty(160 * second)).isTrue();
  }
}
