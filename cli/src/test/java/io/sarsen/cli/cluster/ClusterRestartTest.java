package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.iscsi.initiator.CommandFailedException;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.File;
import java.io.IOException;
import java.time.Duration;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Members that stop, cleanly or not, and start again. */
@Tag("slow")
class ClusterRestartTest extends SharedCluster {

  /** How long a gateway holds commands for a node that is out of reach. */
  private static final Duration HOLD = Duration.ofSeconds(20);

  @BeforeAll
  void startTwoNodes() throws IOException {
    start("m1", "g1", "n1", "n2");
  }

  @BeforeEach
  void awaitHealth() {
    cluster.awaitOnline("m1", 2, 1);
  }

  @Test
  void commandsAreHeldWhileANodeRestartsAndOtherNodesDisksGoOn() throws Exception {
    cluster.json("m1", "disk create elsewhere --size 8M --pool n1");
    try (VerifyingWriter writer = startWriter(createStriped("striped"), "g1");
        VerifyingWriter elsewhere = startWriter("elsewhere", "g1")) {
      cluster.kill("n2");
      assertThat(elsewhere.verifyAll().failures()).isZero();
      cluster.restart("n2");

      VerifyingWriter.Interval held = report("A node's restart", writer.verifyAll());
      assertThat(held.failures() == 0 || held.longestGap().compareTo(HOLD) > 0)
          .as("no failure within the hold")
          .isTrue();
      assertThat(report("On another node", elsewhere.verifyAll()).failures()).isZero();
    }
  }

  @Test
  void aNodeWhoseMachineWentDownFailsFlushesUntilItIsRepaired() throws Exception {
    cluster.json("m1", "disk create cached --size 1M --pool n2");
    try (Initiator disk = cluster.connect(cluster.login("g1", "cached"))) {
      disk.write(0, DATA).join();
      cluster.kill("n2");
      ObjectMapper json = new ObjectMapper();
      File file = cluster.data("n2").resolve("node.json").toFile();
      json.writeValue(file, ((ObjectNode) json.readTree(file)).put("boot", "an earlier boot"));
      cluster.restart("n2");
      await()
          .atMost(Cluster.PATIENCE)
          .ignoreExceptions()
          .until(() -> disk.read(0, 512).join().length > 0);

      assertThatThrownBy(() -> disk.flush().join())
          .hasCauseInstanceOf(CommandFailedException.class);
      await()
          .atMost(Cluster.PATIENCE)
          .until(() -> cluster.run("m1", "pool show n2").out().contains("may be lost"));
      cluster.json("m1", "pool repair n2");
      // The host is fenced, unless the gateway had flushed its write. NodeReturnTest decides that.
      cluster.json("m1", "disk unfence cached --force --yes");
      disk.flush().join();
    }
  }

  @Test
  void everyRoleStopsCleanlyAndTheClusterStartsAgainWithoutRepair() throws Exception {
    String[] members = {"g1", "n1", "n2", "m1"};
    try (Initiator disk = cluster.connect(cluster.login("g1", createStriped("kept")))) {
      disk.write(0, DATA).join();
    }

    for (String name : members) {
      cluster.terminate(name);
    }
    JsonNode node = new ObjectMapper().readTree(cluster.data("n2").resolve("node.json").toFile());
    start(members);

    assertThat(node.get("boot").isNull()).as("the mark of a clean stop, in %s", node).isTrue();
    try (Initiator disk = cluster.connect(cluster.login("g1", "kept"))) {
      assertThat(disk.read(0, Scsi.MIB).join()).isEqualTo(DATA);
      disk.flush().join();
    }
  }
}
