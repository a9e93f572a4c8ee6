package io.sarsen.cli.demo;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class DemoCommandTest {

  private static final int MAX_RUNS = 3;

  @TempDir Path temporary;

  @Test
  void itDrivesEveryDiskHasAContractRefusedAndCleansUp() throws Exception {
    ProcessBuilder demo = Run.jvm("server", "demo --duration 2s");
    demo.command().add(1, "-Djava.io.tmpdir=" + temporary);

    Run run = Run.of(demo, "").succeeded();

    assertThat(run.out())
        .contains("online, with default in-sync and second stale", " 0 blocks read back wrong")
        .contains("emulated", "Refused: greedy needs", "It would fit with")
        .containsPattern("\ndb .* IOPS, 99% within .*%\n")
        .containsPattern("\nnoisy-1 .* best effort +[1-9]")
        .containsPattern("The promise to db was (kept: |MISSED: [1-9]).* of its [1-9]");
    assertThat(run.err()).isEmpty();
    assertThat(temporary).isEmptyDirectory();
  }

  /**
   * Only a kept promise passes. A run that missed it is repeated if Sarsen's own thread was kept
   * from the CPU for long enough to explain that, and is otherwise the scheduler's failure.
   */
  @Test
  void thePromiseIsKeptAmongNoisyNeighbours() throws Exception {
    for (int run = 1; ; run++) {
      JsonNode db =
          Run.of(Run.jvm("server", "demo --duration 3s --json"), "")
              .succeeded()
              .json()
              .at("/disks/0/disk");
      assertThat(db.get("name").asText()).isEqualTo("db");
      assertThat(db.at("/measured/promise/requests").asLong()).as("%s", db).isPositive();
      if (db.at("/measured/promise/kept").asBoolean()) {
        return;
      }
      assertThat(stalledMs(db))
          .as("the promise was missed, and stalls do not explain it: %s", db)
          .isPositive()
          .isGreaterThanOrEqualTo(latenessMs(db));
      assertThat(run)
          .as("runs that missed it for lack of CPU, the last: %s", db)
          .isLessThan(MAX_RUNS);
    }
  }

  /** The time that all of the disk's requests together spent in Sarsen's stalls. */
  private static double stalledMs(JsonNode disk) {
    return disk.at("/measured/time/stalledMs").asDouble() * disk.at("/measured/requests").asLong();
  }

  /** By how much the promised percentile was late. */
  private static double latenessMs(JsonNode disk) {
    return disk.at("/measured/promise/latencyMs").asDouble()
        - disk.at("/contract/latencyMs").asDouble();
  }
}
