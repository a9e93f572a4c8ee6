package io.sarsen.bench.load;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sarsen.planner.simulation.ArrivalSource;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class LoadGeneratorTest {

  private static final long MS = 1_000_000;

  @Test
  void aStalledTargetIsChargedForEveryRequestThatItKeptWaiting() throws Exception {
    CompletableFuture<Void> stall = new CompletableFuture<>();
    LoadGenerator load =
        new LoadGenerator(
            arrival -> {
              if (arrival.timeNs() == 49 * MS) {
                stall.complete(null);
              }
              return stall;
            });

    LoadGenerator.Result result = load.run(ArrivalSource.bursts(1, MS, 4096, 1), 10 * MS, 40 * MS);

    assertThat(result.latency().getTotalCount()).isEqualTo(40);
    assertThat(result.latency().getMaxValue()).isGreaterThanOrEqualTo(39_000);
    assertThat(result.latency().getValueAtPercentile(50)).isGreaterThanOrEqualTo(19_000);
  }

  @Test
  void aFailedRequestFailsTheRun() {
    LoadGenerator load =
        new LoadGenerator(_ -> CompletableFuture.failedFuture(new IOException("medium error")));

    assertThatThrownBy(() -> load.run(ArrivalSource.bursts(1, MS, 4096, 1), 0, 1000 * MS))
        .hasMessageContaining("medium error");
  }
}
