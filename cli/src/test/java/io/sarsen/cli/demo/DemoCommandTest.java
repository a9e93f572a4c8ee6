package io.sarsen.cli.demo;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cli.harness.Run;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DemoCommandTest {

  @TempDir Path temporary;

  @Test
  void itDrivesEveryDiskHasAContractRefusedAndCleansUp() throws Exception {
    ProcessBuilder demo = Run.jvm("server", "demo --duration 2s");
    demo.command().add(1, "-Djava.io.tmpdir=" + temporary);

    Run run = Run.of(demo, "").succeeded();

    assertThat(run.out())
        .contains("emulated", "Refused: greedy needs", "It would fit with")
        .containsPattern("\ndb .* IOPS, 99% within .*%\n")
        .containsPattern("\nnoisy-1 .* best effort +[1-9]")
        .containsPattern("The promise to db was .* of its [1-9]");
    assertThat(run.err()).isEmpty();
    assertThat(temporary).isEmptyDirectory();
  }
}
