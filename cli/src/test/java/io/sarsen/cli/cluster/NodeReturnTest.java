package io.sarsen.cli.cluster;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.cluster.zookeeper.ZooKeeperCatalog;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.server.role.GatewayRole;
import io.sarsen.server.role.LocalMember;
import io.sarsen.server.role.ManagerRole;
import io.sarsen.server.role.NodeRole;
import io.sarsen.server.role.Teardown;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** A node that comes back without some writes. All run in this JVM. */
@Tag("slow")
class NodeReturnTest {
  private static final byte[] DATA = Scsi.noise(1, 4096);

  private final Teardown teardown = new Teardown();
  private Cluster cluster;
  private ManagerRole manager;
  private NodeRole node;
  private InetSocketAddress portal;
  private Path device;

  @BeforeEach
  void start(@TempDir Path folder) throws Exception {
    cluster = teardown.add(new Cluster(folder));
    startManager();
    startNode();
    GatewayRole gateway =
        teardown.add(new GatewayRole(cluster.settings("g"), cluster.joining("g")));
    portal = Addresses.parse(gateway.readyLine().split(" ")[3]);
    device = Path.of(cluster.settings("n").defaultPool().devices().getFirst());
  }

  @AfterEach
  void stop() throws IOException {
    teardown.close();
  }

  @Test
  void aRepairAfterALossOfPowerFencesTheHostsThatHadUnflushedWrites() throws Exception {
    cluster.json("m", "disk create cached --size 1M");
    cluster.json("m", "disk create through --size 1M --write-through");
    try (Initiator cached = connect("cached");
        Initiator through = connect("through")) {
      through.write(0, DATA).join();
      stopNodeAmidWrites(cached);
      Path file = cluster.data("n").resolve("node.json");
      ObjectNode stored = (ObjectNode) new ObjectMapper().readTree(file.toFile());
      Files.writeString(file, stored.put("boot", "an earlier one").toString());
      startNode();
      awaitState("pool show n", "failed");
      cluster.json("m", "pool repair n");

      assertThat(cluster.json("m", "disk show cached").get("warnings").toString())
          .contains("is fenced");
      assertThatThrownBy(() -> cached.write(0, DATA).join())
          .isInstanceOf(CompletionException.class);
      await()
          .atMost(Cluster.PATIENCE)
          .ignoreExceptions()
          .untilAsserted(() -> through.write(0, DATA).join());
      cluster.json("m", "disk unfence cached --force --yes");
      cached.write(0, DATA).join();
    }
  }

  @Test
  void anOlderImageIsNotReadWhileNoManagerChecksIt() throws Exception {
    cluster.json("m", "disk create d --size 1M");
    byte[] image = Files.readAllBytes(device);
    outdateImages();
    try (Initiator disk = connect("d")) {
      disk.write(0, DATA).join();
      disk.flush().join();
      manager.close();
      node.close();
      byte[] latest = Files.readAllBytes(device);
      Files.write(device, image);
      startNode();

      CompletableFuture<byte[]> read = disk.read(0, DATA.length);
      await().during(Duration.ofSeconds(3)).until(() -> !read.isDone());
      node.close();
      Files.write(device, latest);
      startNode();
      assertThat(read.join()).isEqualTo(DATA);
    }
  }

  /** Gives the pool a new manifest, and has the gateway read that the devices have it. */
  private void outdateImages() throws IOException {
    cluster.json("m", "disk create first --size 1M --no-checksums");
    LocalMember reader =
        new LocalMember(cluster.joining(null), teardown.add(EventLoops.start(1)), teardown);
    await()
        .atMost(Cluster.PATIENCE)
        .until(
            () -> ZooKeeperCatalog.open(reader.session).cache().pool("n").orElseThrow().versions(),
            versions -> versions.confirmed() == versions.issued());
    cluster.json("m", "disk create second --size 1M --no-checksums");
  }

  /** Writes follow each other until the node has gone, so that the last are never flushed. */
  private void stopNodeAmidWrites(Initiator disk) {
    disk.write(0, DATA).join();
    CompletableFuture<?> stopped = CompletableFuture.runAsync(this::stopNode);
    while (!stopped.isDone()) {
      CompletableFuture.anyOf(disk.write(0, DATA), stopped).join();
    }
  }

  private void stopNode() {
    try {
      node.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private void startManager() throws IOException {
    manager = teardown.add(new ManagerRole(cluster.settings("m"), cluster.joining("m")));
  }

  private void startNode() throws IOException {
    node = teardown.add(new NodeRole(cluster.settings("n"), cluster.joining("n")));
  }

  private Initiator connect(String disk) {
    return cluster.connect(LoginOptions.to(portal, "iqn.2026-12.io.sarsen:" + disk));
  }

  private void awaitState(String command, String state) {
    await()
        .atMost(Cluster.PATIENCE)
        .until(() -> cluster.json("m", command).get("state").asText(), state::equals);
  }
}
