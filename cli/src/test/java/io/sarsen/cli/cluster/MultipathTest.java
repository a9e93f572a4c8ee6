package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Run;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** The kernel's initiator and dm-multipath, with the guide's settings, over two networks. */
@Tag("slow")
class MultipathTest extends SharedCluster {

  private static final Pattern SECOND_PORTAL = Pattern.compile("Another portal is at (\\S+)");

  @Test
  void ext4SeesNoErrorWhenANetworkFallsSilentAndAGatewayIsKilled() throws Exception {
    Run.assumeInstalled(
        "qemu-system-x86_64",
        "iscsid",
        "mkfs.ext4",
        "busybox",
        "modprobe",
        "apt-get",
        "multipathd");
    List<String> gateways = List.of("g1", "g2");
    for (String name : gateways) {
      cluster.launch("gateway", name, "--portal", "127.0.0.4:0");
    }
    start("m1", "n1");
    cluster.awaitOnline("m1", 1, 2);
    String url = cluster.json("m1", "disk create shared --size 128M").get("url").asText();
    Path output = folder.resolve("guest.out");
    ProcessBuilder tool =
        new ProcessBuilder(
            Run.ROOT + "/tools/linux-guest",
            url,
            Run.ROOT + "/tools/guest/multipath.sh",
            "--multipath");
    for (String name : gateways) {
      String second =
          SECOND_PORTAL.matcher(cluster.log(name)).results().findFirst().orElseThrow().group(1);
      tool.command()
          .addAll(List.of("--forward", cluster.address(name, "portal"), "--forward", second));
    }

    Process guest = tool.redirectErrorStream(true).redirectOutput(output.toFile()).start();
    try {
      await()
          .atMost(Cluster.PATIENCE)
          .until(() -> !guest.isAlive() || Files.readString(output).contains("stop the gateway"));
      cluster.kill(cluster.owner("m1", "shared"));
      guest.waitFor();
    } finally {
      guest.descendants().forEach(ProcessHandle::destroyForcibly);
    }

    System.out.print(Files.readString(output));
    assertThat(output).content().contains("ext4 is intact");
    assertThat(Run.ROOT.resolve("docs/guide/initiators.md"))
        .content()
        .contains(Files.readString(Run.ROOT.resolve("tools/guest/multipath.conf")));
  }
}
