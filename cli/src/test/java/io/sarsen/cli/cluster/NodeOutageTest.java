package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Run;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** qemu fails a request at its eighth BUSY. {@code -Dsarsen.seconds=120} is the long form. */
@Tag("slow")
class NodeOutageTest extends SharedCluster {

  private static final Duration OUTAGE =
      Duration.ofSeconds(Integer.getInteger("sarsen.seconds", 28));

  private static final Duration HOLD = Duration.ofSeconds(18);

  @Test
  void qemuSeesNoErrorWhileTheNodeIsStopped() throws Exception {
    Run.assumeInstalled("qemu-io");
    start("m1", "g1", "n1");
    cluster.awaitOnline("m1", 1, 1);
    String url = cluster.json("m1", "disk create vm --size 8M").get("url").asText();
    Path output = folder.resolve("qemu.out");
    Process qemu =
        new ProcessBuilder("qemu-io", "-f", "raw", url)
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      await().atMost(Cluster.PATIENCE).until(() -> Files.readString(output).contains("qemu-io>"));
      cluster.signal("n1", "STOP");
      qemu.outputWriter().append("write -P 7 0 1M\nflush\nread -P 7 0 1M\n").close();

      assertThat(qemu.waitFor(OUTAGE)).as("qemu gave up").isFalse();
      cluster.signal("n1", "CONT");

      assertThat(qemu.waitFor(Cluster.PATIENCE)).isTrue();
      assertThat(output)
          .content()
          .contains("wrote 1048576/1048576", "read 1048576/1048576")
          .doesNotContain("failed", "retry #" + (OUTAGE.dividedBy(HOLD) + 2));
    } finally {
      qemu.destroyForcibly();
    }
  }
}
