package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Snapshots in a cluster of real processes. */
@Tag("slow")
class ClusterSnapshotsTest extends SharedCluster {

  @BeforeAll
  void startMembers() throws IOException {
    start("m1", "g1", "g2", "n1", "n2");
    cluster.awaitOnline("m1", 2, 2);
  }

  @Test
  void aSnapshotIsReachedThroughEitherGatewayAndOutlivesItsOwn() throws Exception {
    cluster.json("m1", "disk create db --size 8M --copies 2");
    String owner = cluster.owner("m1", "db");
    String iqn;
    try (Initiator disk = cluster.connect(cluster.login(owner, "db"))) {
      disk.write(0, DATA).join();
      iqn = cluster.json("m1", "snapshot create db@first").get("iqn").asText();
      disk.write(0, Scsi.noise(2, Scsi.MIB)).join();
    }
    LoginOptions login =
        LoginOptions.to(Addresses.parse(cluster.address(other(owner), "portal")), iqn);
    assertHasData(login);
    cluster.json("m1", "disk create copy --from db@first");
    cluster.kill(owner);
    try {
      assertHasData(login);
      assertHasData(cluster.login(other(owner), "copy"));
      cluster.json("m1", "snapshot create db@second");
      assertThat(cluster.json("m1", "snapshot diff db@first db@second").get("changedBytes").asInt())
          .isEqualTo(Scsi.MIB);
      cluster.json("m1", "snapshot restore db@first --yes --force");
      assertHasData(cluster.login(other(owner), "db"));
    } finally {
      cluster.restart(owner);
    }
  }

  @Test
  void aHostThatARestoreFencesStaysFencedOverAFailoverUntilTheAdminLiftsIt() throws Exception {
    cluster.json("m1", "disk create fenced --size 2M");
    String first = cluster.owner("m1", "fenced");
    String second = other(first);
    LoginOptions host = cluster.login(first, "fenced").as("iqn.2026-12.test:host");
    try (Initiator disk = cluster.connect(host)) {
      disk.write(0, DATA).join();
      cluster.json("m1", "snapshot create fenced@first");
      disk.write(0, Scsi.noise(2, Scsi.MIB)).join();
      assertThat(cluster.run("m1", "snapshot restore fenced@first --yes --force").succeeded().out())
          .contains(host.initiator(), "sarsen disk unfence fenced");
    }
    try (Initiator disk = cluster.connect(host)) {
      Scsi.assertFenced(disk);
    }

    cluster.kill(first);
    host = cluster.login(second, "fenced").as(host.initiator());
    try (Initiator disk = cluster.connect(host)) {
      Scsi.assertFenced(disk);
      assertThat(disk.read(0, Scsi.MIB).join()).isEqualTo(DATA);
      assertThat(cluster.run("m1", "disk show fenced").out()).contains("is fenced");
      cluster.run("m1", "disk unfence fenced --yes").failed(1, "--force");
      Scsi.assertFenced(disk);

      assertThat(cluster.json("m1", "disk unfence fenced --yes --force").get("warnings")).isEmpty();
      disk.write(0, new byte[4096]).join();
    } finally {
      cluster.restart(first);
    }

    cluster.awaitOnline("m1", 2, 2);
    cluster.kill(second);
    try (Initiator disk = cluster.connect(cluster.login(first, "fenced").as(host.initiator()))) {
      disk.write(0, DATA).join();
    } finally {
      cluster.restart(second);
    }
  }

  @Test
  void aGroupSpansGatewaysAndAThinCloneFailsOverWithItsSource() throws Exception {
    List<String> disks = new ArrayList<>();
    while (disks.stream().map(name -> cluster.owner("m1", name)).distinct().count() < 2) {
      disks.add("part" + disks.size());
      cluster.json("m1", "disk create " + disks.getLast() + " --size 2M --thin");
    }
    String owner = cluster.owner("m1", "part0");
    try (Initiator disk = cluster.connect(cluster.login(owner, "part0"))) {
      disk.write(0, DATA).join();
    }

    assertThat(
            cluster
                .json("m1", "snapshot create " + String.join("@s ", disks) + "@s")
                .findValuesAsText("state"))
        .hasSameSizeAs(disks)
        .containsOnly("ready");

    cluster.json("m1", "disk create thin --thin --from part0@s");
    cluster.kill(owner);
    try {
      assertHasData(cluster.login(other(owner), "thin"));
    } finally {
      cluster.restart(owner);
    }
    cluster.awaitOnline("m1", 2, 2);
  }

  @Test
  void snapshotsTakenUnderExt4MountAndPassItsCheck() throws Exception {
    String url = cluster.json("m1", "disk create ext4 --size 48M --pool n1").get("url").asText();
    List<String> names = List.of("a", "b", "c");
    try (BusyGuest guest = new BusyGuest(url, folder)) {
      for (String name : names) {
        long before = writtenBytes();
        await().atMost(Cluster.PATIENCE).until(() -> writtenBytes() > before + Scsi.MIB);
        cluster.json("m1", "snapshot create ext4@" + name);
      }
      guest.stopAndCheck(() -> cluster.json("m1", "disk resize ext4 --size 52M"));
    }
    for (String name : names) {
      String clone =
          cluster.json("m1", "disk create " + name + " --from ext4@" + name).get("url").asText();
      Run checked =
          Run.program(Run.ROOT + "/tools/linux-guest", clone, Run.ROOT + "/tools/guest/snapshot.sh")
              .succeeded();
      assertThat(checked.out()).containsPattern("ext4 is intact, with [1-9]");
    }
  }

  private long writtenBytes() {
    return cluster.json("m1", "disk show ext4").at("/measured/bytesWritten").asLong();
  }

  private void assertHasData(LoginOptions login) {
    try (Initiator target = cluster.connect(login)) {
      assertThat(target.read(0, Scsi.MIB).join()).isEqualTo(DATA);
    }
  }
}
