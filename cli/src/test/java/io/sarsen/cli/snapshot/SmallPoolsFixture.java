package io.sarsen.cli.snapshot;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A real single server, whose pools are one small file each. */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@Timeout(value = 300, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
abstract class SmallPoolsFixture {
  static final int MIB = Scsi.MIB;

  static final List<String> POOLS = List.of("default", "b", "c");

  static final byte[] OLD = Scsi.noise(1, MIB);

  static final byte[] NEW = Scsi.noise(2, MIB);

  Path folder;

  ServerProcess server;

  @BeforeAll
  void start(@TempDir Path temporary) throws IOException {
    folder = temporary;
    server =
        ServerProcess.start(
            folder.resolve("data"), "--device-size", "128M", "--device", device("default"));
    POOLS.stream()
        .skip(1)
        .forEach(
            name ->
                server.json(
                    "pool create", name, "--device-size", "128M", "--device", device(name)));
  }

  @AfterEach
  void deleteDisks() {
    // A source can be deleted only after its clones.
    server
        .json("disk list")
        .valueStream()
        .sorted(Comparator.comparing(disk -> disk.get("name").asText().equals("db")))
        .forEach(disk -> server.json("disk delete --yes --force", disk.get("name").asText()));
    await()
        .until(
            () -> server.json("pool list"),
            pools ->
                pools.findValuesAsText("freeBytes").equals(pools.findValuesAsText("sizeBytes")));
    assertThat(server.log()).doesNotContain("Exception", "cannot be written: its pool is full");
  }

  @AfterAll
  void stop() {
    server.close();
  }

  void write(String disk, long offset, byte[] data) {
    try (Initiator target = connect(disk)) {
      target.write(offset, data).join();
      target.logout().join();
    }
  }

  byte[] readAll(String name) {
    try (Initiator target = connect(name)) {
      byte[] all = Scsi.readAll(target);
      target.logout().join();
      return all;
    }
  }

  Initiator connect(String name) {
    return server.connect(
        LoginOptions.to(
            server.portal(),
            server
                .json((name.contains("@") ? "snapshot" : "disk") + " show", name)
                .get("iqn")
                .asText()));
  }

  void awaitDisk(String name, Predicate<JsonNode> condition) {
    await().atMost(Duration.ofMinutes(1)).until(() -> server.json("disk show", name), condition);
  }

  Path device(String pool) {
    return folder.resolve(pool + ".img");
  }
}
