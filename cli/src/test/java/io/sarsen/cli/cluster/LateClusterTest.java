package io.sarsen.cli.cluster;

import static io.sarsen.cli.harness.Scsi.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.server.role.ManagerRole;
import io.sarsen.server.role.NodeRole;
import io.sarsen.storage.device.TestDevices;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

@Tag("slow")
class LateClusterTest {

  @TempDir Path folder;

  @Test
  void zooKeeperAndADeviceComeLateAndThenTheDeviceGrows() throws Exception {
    try (Cluster cluster = new Cluster(folder)) {
      cluster.zookeeper().stop();
      cluster.launch("gateway", "g", "--lease", "120s", "--emulate", "hdd");
      await()
          .atMost(Cluster.PATIENCE)
          .until(() -> cluster.log("g").contains("ZooKeeper does not answer"));
      cluster.zookeeper().restart();

      try (var _ = new ManagerRole(cluster.settings("m"), cluster.joining("m"))) {
        startNode(cluster).close();
        cluster.readyLine("g");
        assertThat(cluster.log("g"))
            .contains("--lease is 120s, but ZooKeeper grants 40s", "maxSessionTimeout=120000")
            .contains("A gateway makes no use of --emulate");
        Path device = folder.resolve("n.img");
        Path away = Files.move(device, folder.resolve("away"));

        try (var _ = startNode(cluster)) {
          assertThat(cluster.json("m", "pool show n").get("state").asText()).isEqualTo("down");
          Files.move(away, device);
          cluster.awaitOnline("m", 1, 1);
          cluster.json("m", "disk create db --size 1M");

          try (Initiator disk = cluster.connect(cluster.login("g", "db"))) {
            disk.write(0, Scsi.noise(1, MIB)).join();
          }
          TestDevices.file(device, 16 * MIB);
          cluster.json("m", "pool grow n");
          cluster.json("m", "disk resize db --size 11M");
          try (Initiator disk = cluster.connect(cluster.login("g", "db"))) {
            disk.write(10 * MIB, Scsi.noise(2, MIB)).join();
            assertThat(disk.read(0, MIB).join()).isEqualTo(Scsi.noise(1, MIB));
            assertThat(disk.read(10 * MIB, MIB).join()).isEqualTo(Scsi.noise(2, MIB));
          }
        }
      }
    }
  }

  private static NodeRole startNode(Cluster cluster) throws Exception {
    return new NodeRole(cluster.settings("n"), cluster.joining("n"));
  }
}
