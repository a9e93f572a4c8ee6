package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.cli.harness.Cluster;
import io.sarsen.server.role.ManagerRole;
import io.sarsen.server.role.NodeRole;
import io.sarsen.server.role.Teardown;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A node and a manager in this JVM. */
class NodeRoleTest {

  private static final Teardown TEARDOWN = new Teardown();

  @TempDir static Path folder;
  private static Cluster cluster;
  private static NodeRole node;

  @BeforeAll
  static void start() throws Exception {
    cluster = TEARDOWN.add(new Cluster(folder));
    TEARDOWN.add(new ManagerRole(cluster.settings("m"), cluster.joining("m")));
    startNode();
  }

  @AfterAll
  static void stop() throws IOException {
    TEARDOWN.close();
  }

  @Test
  void aPoolThatHasFailedStaysSoAcrossARestartUntilItIsRepaired() throws IOException {
    Path device = Path.of(cluster.settings("n").defaultPool().devices().getFirst());
    Path away = Files.move(device, folder.resolve("away"));
    await().atMost(Cluster.PATIENCE).until(() -> state().equals("failed"));
    // While it still runs, since it may be killed.
    File file = cluster.data("n").resolve("node.json").toFile();
    await()
        .atMost(Cluster.PATIENCE)
        .until(() -> !new ObjectMapper().readTree(file).get("doubted").isEmpty());
    assertThatThrownBy(node::close).hasMessageContaining("without a flush");
    Files.move(away, device);

    assertThat(stateAfterAStart()).isEqualTo("failed");
    assertThat(cluster.json("m", "pool repair n").get("state").asText()).isEqualTo("online");
    node.close();
    assertThat(stateAfterAStart()).isEqualTo("online");
  }

  @Test
  void theClustersStatusMarksAnEmulatedPool() {
    assertThat(cluster.run("m", "cluster status").succeeded().out())
        .contains("pools: n (emulated)");
  }

  private static void startNode() throws IOException {
    node = TEARDOWN.add(new NodeRole(cluster.settings("n"), cluster.joining("n")));
  }

  /** Until the manager has polled, it may still show what the former process said. */
  private static String stateAfterAStart() throws IOException {
    startNode();
    return await()
        .atMost(Cluster.PATIENCE)
        .until(
            () -> cluster.run("m", "pool calibrate n --iops 1000 --json"), run -> run.status() == 0)
        .json()
        .get("state")
        .asText();
  }

  private static String state() {
    return cluster.json("m", "pool show n").get("state").asText();
  }
}
