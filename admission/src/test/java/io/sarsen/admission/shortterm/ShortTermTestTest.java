package io.sarsen.admission.shortterm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ShortTermTestTest {

  private static final ServiceTime SERVICE = new ServiceTime(0.15, 0.15 * 0.15);
  private static final ShortTermLoad STREAM = ShortTermLoad.of(1, SERVICE);
  private static final Phasing ONE = new Phasing("one", true, 5000, 3000, Map.of("two", 0.0));
  private static final Phasing TWO = new Phasing("two", true, 5000, 3000, Map.of("one", 0.0));
  private static final Phasing SINGLE = new Phasing("single", false, 5000, 3000, Map.of());

  @Test
  void thePapersBaselineGivesTheBoundsWorkedByHand() {
    ShortTermLoad singles = STREAM.withProbability(0.625).plus(STREAM.withProbability(0.625));
    ShortTermLoad two = STREAM.plus(STREAM);

    assertThat(two.plus(two).plus(singles).smallestBound(Percentile.P95))
        .isCloseTo(38.5, within(0.1));
    assertThat(two.plus(singles).smallestBound(Percentile.P95)).isCloseTo(1.69, within(0.01));
    ShortTermTest test = test(ONE, ONE, ONE, ONE, TWO, TWO, SINGLE, SINGLE);
    assertThat(test.queueBound(7, Percentile.P95)).isInfinite();
    assertThat(test.meanUtilization()).isCloseTo(0.75, within(1e-12));
  }

  @ParameterizedTest
  @CsvSource({"90, 1.281552", "95, 1.644854", "99.9, 3.090232"})
  void shortTermUtilizationIsOneAtTheSmallestBound(double percent, double z) {
    double t = STREAM.plus(STREAM.withProbability(0.5)).smallestBound(Percentile.of(percent));

    double mean = 1.5 * 0.15 * t;
    double variance = 1.5 * 0.045 * t + 0.25 * 0.0225 * t * t;
    assertThat((mean + z * Math.sqrt(variance)) / t).isCloseTo(1, within(1e-6));
  }

  @Test
  void aStreamIsNotHeldToAPhaseInWhichItIsNeverOn() {
    ShortTermTest test = test(ONE, ONE, ONE, TWO);

    assertThat(test.peakUtilization()).isCloseTo(0.45, within(1e-12));
    assertThat(test.queueBound(3, Percentile.P95))
        .isCloseTo(STREAM.smallestBound(Percentile.P95), within(1e-9));
    assertThat(test.queueBound(0, Percentile.P95))
        .isGreaterThan(5 * test.queueBound(3, Percentile.P95));
  }

  @Test
  void aBacklogCarriesOverIntoAShortPhase() {
    var brief = new Phasing("two", true, 3, 5, Map.of("one", 0.0));

    ShortTermTest test = test(ONE, ONE, ONE, brief);

    assertThat(test.queueBound(3, Percentile.P95)).isEqualTo(test.queueBound(0, Percentile.P95));
  }

  @Test
  void independentStreamsCountByTheirDutyAndThoseInStepInFull() {
    assertThat(test(SINGLE, SINGLE, Phasing.ALWAYS_ON).peakUtilization())
        .isCloseTo(0.15 * 2.625, within(1e-12));
    assertThat(test(ONE, ONE, Phasing.ALWAYS_ON).peakUtilization()).isCloseTo(0.45, within(1e-12));
  }

  @Test
  void atALowRateTheBoundIsTheServiceTimesOwnPercentile() {
    ShortTermTest test =
        new PhaseMix(List.of(Phasing.ALWAYS_ON)).test(List.of(ShortTermLoad.of(1e-6, SERVICE)));

    assertThat(test.latencyBound(0, SERVICE, Percentile.of(99)))
        .isCloseTo(0.15 * Math.log(100), withinPercentage(1));
  }

  @Test
  void aFullDeviceHasNoBoundWhateverRoundingMakesOfTheSum() {
    ShortTermLoad tenth = ShortTermLoad.of(10, new ServiceTime(0.01, 0));
    ShortTermLoad full =
        Collections.nCopies(10, tenth).stream().reduce(ShortTermLoad.NONE, ShortTermLoad::plus);

    assertThat(full.smallestBound(Percentile.P95)).isInfinite();
  }

  @Test
  void thereIsNoHundredthPercentile() {
    assertThatThrownBy(() -> Percentile.of(100)).hasMessageContaining("below 100");
  }

  private static ShortTermTest test(Phasing... streams) {
    return new PhaseMix(List.of(streams)).test(Collections.nCopies(streams.length, STREAM));
  }
}
