package io.sarsen.cli.server;

import static io.sarsen.cli.harness.Scsi.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class RestartTest {

  @TempDir Path folder;

  @Test
  void qemuFindsItsImageAgainAfterSigterm() throws Exception {
    Run.assumeInstalled("qemu-img");
    assumeTrue(
        Run.program("qemu-img --help").out().contains(" iscsi "),
        "qemu-block-extra is not installed");
    byte[] content = Scsi.noise(1, 24 * MIB);
    Arrays.fill(content, 3 * MIB + 512, 9 * MIB, (byte) 0);
    Path image = Files.write(folder.resolve("image"), content);
    Path data = folder.resolve("data");
    Object[] flags = {
      "--device", folder.resolve("a"), "--device", folder.resolve("b"), "--device-size", "32M"
    };
    JsonNode before;
    try (ServerProcess server = ServerProcess.start(data, flags)) {
      before = server.json("disk create vm --size 24M --iops 5 --latency 50s");
      Run.program("qemu-img convert -n -f raw -O raw", image, before.get("url").asText())
          .succeeded();
      server.terminate();
    }

    try (ServerProcess server = ServerProcess.start(data, flags)) {
      JsonNode after = server.json("disk show vm");
      assertThat(after.get("naa")).isEqualTo(before.get("naa"));
      assertThat(after.get("reservedShare").asDouble()).isPositive();
      await("the measurements from before")
          .atMost(Duration.ofMinutes(3))
          .pollInterval(Duration.ofMillis(500))
          .until(
              () -> server.json("disk show vm").at("/measured/bytesWritten").asLong() >= 17 * MIB);
      assertThat(
              Run.program("qemu-img compare -f raw -F raw", image, after.get("url").asText())
                  .succeeded()
                  .out())
          .contains("identical");
    }
  }
}
