package io.sarsen.cli.compatibility;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.cli.Sarsen;
import io.sarsen.cli.harness.Cluster;
import io.sarsen.cli.harness.Http;
import io.sarsen.cli.harness.MoveHold;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Holds the interface of each release as a floor: every line of their lists must still be true, and
 * additions are free. Today's lists are left in {@code cli/target/interface}.
 */
@Tag("slow")
class ReleasedInterfaceTest {

  private static final Duration PATIENCE = Duration.ofMinutes(2);

  private final Set<String> reports = new TreeSet<>();

  @TempDir Path folder;

  @Test
  void commandsKeepTheirFlagsAndParameters() throws IOException {
    assertKept("commands.txt", InterfaceLines.ofCommands(Sarsen.commandLine()));
  }

  @Test
  void theConfigurationFileKeepsItsKeys() throws IOException {
    Set<String> keys = new TreeSet<>();
    for (String key : released("configuration-keys.txt")) {
      if (isConfigurationKey(key)) {
        keys.add(key);
      }
    }

    assertThat(isConfigurationKey("no-such-key")).isFalse();
    assertKept("configuration-keys.txt", keys);
  }

  @Test
  void theApiKeepsItsRoutesSchemasAndMetrics() throws Exception {
    Path data = SmallServer.unpack(folder);
    Files.delete(data.resolve("measurements.map"));
    MoveHold.before(data, "SWITCHING");
    try (ServerProcess server = ServerProcess.start(data)) {
      // Some metrics exist only for a disk with copies, a scrub or snapshots.
      server.json("pool create other --device-size 24M --device", folder.resolve("other"));
      server.json("disk create mirrored --size 1M --copies 2 --pool other");
      server.json("snapshot create mirrored@first");
      server.json("disk scrub mirrored --wait");
      // Others exist only for one that has been measured, or that is moving.
      server.json("disk move plain --to default");
      try (Initiator disk = server.connect("db")) {
        disk.read(0, 4096).join();
      }
      JsonNode openApi =
          new ObjectMapper().readTree(Http.get(server, "/api/v1/openapi.json").body());

      assertKept("routes.txt", InterfaceLines.ofRoutes(openApi));
      assertKept("schemas.txt", InterfaceLines.ofSchemas(openApi));
      assertKept("metrics.txt", InterfaceLines.ofMetrics(Http.get(server, "/metrics").body()));
    }
  }

  @Test
  void adminCommandsKeepTheirJsonAndExitStatuses() throws Exception {
    Path data = SmallServer.unpack(folder);
    Files.delete(data.resolve("measurements.map"));
    Path export = folder.resolve("export.json");
    try (ServerProcess server = ServerProcess.start(data)) {
      useDisks(server);
      usePools(server);
      useCopiesAndSnapshots(server);
      admin(server, "dashboard", "dashboard");
      admin(server, "dashboard --read-only", "dashboard --read-only");
      admin(server, "catalog export", "catalog export", export);
      admin(server, "cluster status, single server", "cluster status");
      admin(server, "catalog import, server running", "catalog import --force", export);
      server.terminate();
      admin(server, "disk list, no server", "disk list");
      admin(server, "catalog import", "catalog import --force", export);
      admin(server, "catalog export, to standard output", "catalog export");
      offline(
          "catalog recover",
          "catalog recover --force --data",
          folder.resolve("recovered"),
          "--device",
          folder.resolve("left"),
          folder.resolve("right"));
    }

    assertKept("admin-reports.txt", reports);
  }

  @Test
  void clusterCommandsKeepTheirJsonAndExitStatuses() throws Exception {
    try (Cluster cluster = new Cluster(folder)) {
      cluster.launch("manager", "m");
      String address = cluster.address("m", "listen");
      cluster.awaitOnline("m", 0, 0);
      Path other = Files.writeString(folder.resolve("other"), "the secret of another cluster");

      note("cluster status", cluster.run("m", "cluster status --json"));
      offline("cluster ping", "cluster ping", address, "--secret-file", cluster.secret());
      offline("cluster ping, wrong secret", "cluster ping", address, "--secret-file", other);
    }

    assertKept("cluster-reports.txt", reports);
  }

  @Test
  void commandsThatNeedNoServerKeepTheirJsonAndExitStatuses() throws Exception {
    Path trace = writeTrace();
    Path plans = Release.V0_1_0.file("plans");
    String admission =
        "simulate admission --pool-iops 200 --iops 40 --burst 16 --step 20s --latency";

    offline("trace analyze", "trace analyze", trace);
    offline("trace analyze, no file", "trace analyze", folder.resolve("none"));
    offline("simulate admission", admission, "300ms", "--trace", trace);
    offline("simulate admission, none fits", admission, "1ms", "--trace", trace);
    offline(
        "simulate link",
        "simulate link --link-rate 2Mbps --latency 20ms --step 5s --oversubscribe 2");
    offline("plan check, failing", "plan check", plans.resolve("check-assignment.yaml"));
    for (String plan : List.of("check-assignment", "day-and-night", "how-much-work", "lost-half")) {
      offline("plan solve", "plan solve --effort 0.1", plans.resolve(plan + ".yaml"));
    }
    Path purchase = plans.resolve("what-to-buy.yaml");
    offline("plan solve, purchase", "plan solve --effort 0.1", purchase);
    offline("plan solve, infeasible", "plan solve --effort 0.1 --max-cost 1", purchase);
    note("demo", Run.of(Run.jvm("server", "demo --duration 1s --json"), ""));
    for (String line : List.of("--help", "--version", "disk", "disk create", "nonsense")) {
      reports.add(line + ": exit " + Run.sarsen(line).status());
    }

    assertKept("offline-reports.txt", reports);
  }

  private boolean isConfigurationKey(String key) throws IOException {
    Path file = Files.writeString(folder.resolve("sarsen.yaml"), key + ": 1\n");
    return !Run.sarsen("serve --check --config", file).err().contains("unknown key");
  }

  private void useDisks(ServerProcess server) {
    String create = "disk create new --size 1M --pool slow --latency 2s --iops";
    admin(server, "disk create, refused", create, "1M");
    admin(server, "disk create", create, 10);
    admin(server, "disk create, name taken", create, 10);
    admin(server, "disk set", "disk set new --limit 5000");
    admin(server, "disk resize", "disk resize new --size 2M");
    admin(server, "disk resize, no space", "disk resize new --size 1T");
    try (Initiator disk = server.connect("new")) {
      CompletableFuture<Run> recording =
          CompletableFuture.supplyAsync(
              () ->
                  server.run("trace record new --json --requests 5 --output", folder.resolve("t")),
              Thread::startVirtualThread);
      await()
          .atMost(PATIENCE)
          .until(
              () -> {
                disk.read(0, 4096).join();
                return recording.isDone()
                    && server.json("top").findValues("now").stream().anyMatch(JsonNode::isObject);
              });
      note("trace record", recording.join());
      admin(server, "top", "top");
      admin(server, "disk show", "disk show new");
      admin(server, "disk list", "disk list");
      admin(server, "disk advise", "disk advise new");
      admin(server, "disk delete, in use", "disk delete new --yes");
    }
    admin(server, "disk show, unknown", "disk show none");
    admin(server, "disk move", "disk move new --to default --wait");
    admin(server, "disk delete", "disk delete new --yes --force");
  }

  private void usePools(ServerProcess server) {
    Path device = folder.resolve("device");
    admin(server, "pool create", "pool create new --emulate ssd --device-size 8M --device", device);
    admin(server, "pool set", "pool set new --role spare --link-rate 1Gbps");
    admin(server, "pool calibrate", "pool calibrate new --iops 1000");
    admin(server, "pool repair", "pool repair new");
    admin(server, "pool delete", "pool delete new --yes");
    admin(server, "pool list", "pool list");
    admin(server, "pool show", "pool show default");
    admin(server, "rebalance", "rebalance");
    admin(server, "pool drain", "pool drain slow");
    admin(server, "pool drain, no room", "pool drain default");
    admin(server, "rebalance --auto", "rebalance --auto on");
    admin(server, "rebalance --status", "rebalance --status");
  }

  private void useCopiesAndSnapshots(ServerProcess server) {
    for (String pool : List.of("left", "right")) {
      server.json("pool create " + pool + " --device-size 32M --device", folder.resolve(pool));
    }
    admin(
        server,
        "disk create, copies",
        "disk create two --size 1M --copies 2 --pool left --snapshot-every 30d");
    admin(server, "disk scrub", "disk scrub two --wait");
    admin(server, "snapshot create", "snapshot create two@a --reserve 1M");
    admin(server, "snapshot create, name taken", "snapshot create two@a");
    try (Initiator disk = server.connect("two")) {
      disk.write(0, Scsi.noise(1, 4096)).join();
      server.json("snapshot create two@b");
      admin(server, "snapshot restore, in use", "snapshot restore two@a --yes");
      disk.logout().join();
    }
    admin(server, "snapshot list", "snapshot list");
    admin(server, "snapshot show", "snapshot show two@a");
    admin(server, "snapshot show, unknown", "snapshot show two@none");
    admin(server, "snapshot diff", "snapshot diff two@a two@b");
    admin(server, "disk show, copies and snapshots", "disk show two");
    admin(server, "snapshot delete", "snapshot delete two@b --yes");
    admin(server, "disk create, clone", "disk create clone --from two@a --pool right");
    admin(server, "snapshot restore", "snapshot restore two@a --yes");
    admin(server, "pool forget, in service", "pool forget right --yes");
    admin(server, "pool grow, no more space", "pool grow left");
  }

  /** A seeded trace of two streams, with reads, writes, addresses and response times. */
  private Path writeTrace() throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    List<String> rows = new ArrayList<>();
    for (long ticks = 0; rows.size() < 3000; ticks += random.nextLong(600_000)) {
      rows.add(
          "%d,host,%d,%s,%d,4096,5000"
              .formatted(
                  128166372000000000L + ticks,
                  random.nextInt(2),
                  random.nextBoolean() ? "Read" : "Write",
                  4096L * random.nextInt(100_000)));
    }
    return Files.write(folder.resolve("trace.csv"), rows);
  }

  private void admin(ServerProcess server, String name, String line, Object... further) {
    note(name, server.run(line, withJson(further)));
  }

  private void offline(String name, String line, Object... further) {
    note(name, Run.sarsen(line, withJson(further)));
  }

  private void note(String name, Run run) {
    reports.add(name + ": exit " + run.status());
    reports.addAll(InterfaceLines.ofJson(name + ": $", run.json()));
  }

  private static Object[] withJson(Object... arguments) {
    return Stream.concat(Stream.of(arguments), Stream.of("--json")).toArray();
  }

  private static void assertKept(String list, Set<String> today) throws IOException {
    Path written = Files.createDirectories(Run.ROOT.resolve("cli/target/interface"));
    Files.write(written.resolve(list), today);

    assertThat(released(list))
        .isNotEmpty()
        .filteredOn(line -> !today.contains(line))
        .as("the lines of %s that no longer hold", list)
        .isEmpty();
  }

  private static List<String> released(String list) throws IOException {
    List<String> lines = new ArrayList<>();
    for (Release release : Release.values()) {
      lines.addAll(Files.readAllLines(release.file("interface").resolve(list)));
    }
    return lines;
  }
}
