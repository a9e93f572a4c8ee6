package io.sarsen.storage.calibration;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class DepthCurveTest {

  /** From microseconds for each request at depths 1, 2, 4 and so on. */
  private static int depthFor(double... micros) {
    DepthCurve curve = new DepthCurve();
    for (int i = 0; i < micros.length; i++) {
      curve.add(1 << i, micros[i] * 1000);
    }
    return curve.depth();
  }

  @Test
  void aHardDisksOwnReorderingIsNotCountedOn() {
    assertThat(depthFor(12_000, 10_500, 9000, 7500, 6200, 5200)).isEqualTo(1);
  }

  @Test
  void anArrayOfHardDisksGetsARequestForEach() {
    assertThat(depthFor(12_000, 6800, 4200, 3100, 2700)).isEqualTo(8);
  }

  @Test
  void batchingThatGainsAtEveryDepthIsFollowedOnlySoFar() {
    assertThat(depthFor(240, 170, 125, 90, 65, 48, 35)).isEqualTo(10);
  }

  @Test
  void aLittleNoiseAtTheLimitOfTheHoldChangesTheDepthLittle() {
    assertThat(depthFor(200, 130, 85, 55, 35, 24.5, 19)).isBetween(32, 34);
    assertThat(depthFor(200, 130, 85, 55, 35, 25.5, 19)).isBetween(30, 32);
  }

  @Test
  void flashGetsTheDepthAtWhichItLevelsOff() {
    assertThat(depthFor(200, 100, 52, 28, 16, 15.5, 15)).isBetween(16, 24);
  }

  @Test
  void oneDisturbedTrialDoesNotEndTheClimb() {
    assertThat(depthFor(400, 900, 105, 60, 56, 55)).isEqualTo(8);
  }
}
