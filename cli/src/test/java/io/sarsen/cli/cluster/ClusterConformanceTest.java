package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** libiscsi's suite, on a disk that is striped over three nodes. */
@Tag("slow")
class ClusterConformanceTest extends SharedCluster {

  @Test
  void aStripedDiskPassesConformance() throws Exception {
    Run.assumeInstalled("iscsi-test-cu", "iscsi-inq");
    Path tool = Run.ROOT.resolve("tools/conformance");
    start("m1", "g1", "n1", "n2", "n3");
    cluster.awaitOnline("m1", 3, 1);
    JsonNode disk = cluster.json("m1", "disk create conformance --size 255M --width 3");

    Run run =
        Run.program(
            tool.toString(), disk.get("url").asText(), "--min-passed", 196, "--seconds", 300);

    System.out.print(run.out());
    assertThat(run.succeeded().out()).contains("failed 0");
    assertThat(disk.get("pools")).hasSize(3);
  }
}
