package io.sarsen.gateway.session;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class SocketWaitTest {
  private final SocketWait wait = new SocketWait();

  @Test
  void theCommandsOfOneReadAreSpreadOverTheTimeInWhichNobodyLooked() {
    wait.read(1000, 5000, 4 * 48, false);
    for (long expectedNs : new long[] {4000, 3000, 2000, 1000}) {
      assertThat(wait.waitedNs()).isEqualTo(expectedNs);
      wait.decoded(48);
    }
  }

  @Test
  void nothingHasWaitedSinceBeforeTheSocketWasLastEmptied() {
    wait.read(1000, 5000, 48, false);
    wait.read(1000, 5100, 48, false);
    assertThat(wait.waitedNs()).isEqualTo(100);
  }

  @Test
  void whatAFullReadLeftBehindHasWaitedThoughTheLoopHasLookedSince() {
    wait.read(1000, 5000, 16_384, true);
    wait.read(5000, 5100, 48, false);
    assertThat(wait.waitedNs()).isEqualTo(2100);
  }

  @Test
  void aFullReadThatTookAllSaysNothingOfALaterCommand() {
    wait.read(1000, 5000, 16_384, true);
    wait.read(900_000, 900_000, 48, false);
    assertThat(wait.waitedNs()).isZero();
  }
}
