package io.sarsen.cli.top;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class TopTest {

  private static final Duration PATIENCE = Duration.ofMinutes(5);

  @Test
  void aDiskAtItsLimitIsSaidToBe() throws Exception {
    ServerProcess server = ServerProcess.shared();
    server.run("disk create capped --size 1MiB --limit 5").succeeded();

    try (Initiator disk = server.connect("capped")) {
      await()
          .atMost(PATIENCE)
          .untilAsserted(
              () -> {
                for (int i = 0; i < 5; i++) {
                  disk.read(0, 4096).join();
                }
                assertThat(server.run("top").succeeded().out())
                    .contains("DETERMINISTIC", "STILL FITS")
                    .containsPattern("capped +best effort .* \\d+/\\d+/\\d+/\\d+\n")
                    .containsPattern("capped +It is mostly held back by its own limit")
                    .doesNotContain("\033");
                assertThat(server.run("disk show capped").out()).contains("Raise --limit");
              });
    }
    assertThat(server.json("top").at("/pools/0/room/iops").isNumber()).isTrue();
    server.run("disk delete capped --yes --force").succeeded();
  }

  @Test
  void onATerminalItDrawsFrameAfterFrame(@TempDir Path folder) throws Exception {
    Run.assumeInstalled("script");
    ProcessBuilder top = Run.jvm("command", "top --data", ServerProcess.shared().data());
    String line = top.command().stream().collect(Collectors.joining("' '", "exec '", "'"));
    Path screen = folder.resolve("screen");
    top.command("script", "-qc", "stty rows 20 cols 30; " + line, "/dev/null");
    top.environment().put("TERM", "xterm");
    Process terminal = top.redirectErrorStream(true).redirectOutput(screen.toFile()).start();
    try {
      await()
          .atMost(PATIENCE)
          .until(() -> !terminal.isAlive() || Files.readString(screen).split("POOL").length > 2);

      assertThat(screen).content().contains("\033[J\033[H").doesNotContain("STILL FITS");
    } finally {
      terminal.descendants().forEach(ProcessHandle::destroyForcibly);
      terminal.destroyForcibly().waitFor();
    }
  }

  @Test
  void aFrameIsCutToTheWindow() {
    String frame = "one\ntwo and more\nthree\nfour";

    assertThat(Screen.fit(frame, new Screen.Size(5, 7)))
        .containsExactly("one", "two and", "three", "four");
    assertThat(Screen.fit(frame, new Screen.Size(4, 20)))
        .containsExactly("one", "two and more", "... and 2 more lines");
  }
}
