package io.sarsen.cli.moving;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;
import static org.junit.jupiter.api.Assertions.assertTimeoutPreemptively;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Http;
import io.sarsen.cli.harness.MoveHold;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.io.InputStream;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.Callable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Kills the real server at each stage of a move, which {@link MoveHold} keeps it from leaving.
 * {@code -Dsarsen.rounds=N} does so N times.
 */
@Tag("slow")
class MoveSigkillTest {

  private static final long SIZE = 32 * Scsi.MIB;
  private static final List<String> POOLS = List.of("default", "slow");
  private static final Duration PATIENCE = Duration.ofMinutes(1);
  private static final Duration MAX_STAGE_TIME = Duration.ofMinutes(2);

  /** Where data starts on a device of 64 MiB. */
  private static final int DATA_OFFSET = 2 * Scsi.MIB;

  @TempDir Path folder;
  private ServerProcess server;
  private Initiator disk;
  private MixedLoad load;

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  void aMoveLosesNothingAndGoesOnWhereverItIsKilled() throws Exception {
    server = ServerProcess.start(folder.resolve("data"), "--device-size", "64M");
    server.json(
        "pool create slow --emulate hdd --device-size 64M --device",
        folder.resolve("a"),
        folder.resolve("b"));
    server.json("disk create d --pool default --size", SIZE);
    disk = server.connect("d");
    load = new MixedLoad(disk);
    load.start(disk);

    for (int round = 0; round < Integer.getInteger("sarsen.rounds", 1); round++) {
      for (Stage stage : Stage.values()) {
        assertTimeoutPreemptively(MAX_STAGE_TIME, () -> killAt(stage), stage.name());
      }
    }

    load.stop();
    load.check(disk);
    disk.close();
  }

  private void killAt(Stage stage) throws Exception {
    String from = server.json("disk show d").at("/pools/0").asText();
    String to = POOLS.get(1 - POOLS.indexOf(from));
    List<String> held =
        switch (stage) {
          case COPYING -> List.of("SWITCHING");
          case SWITCHING -> List.of("RELEASING");
          case RELEASING -> List.of("ENDED");
          case CANCELLED -> List.of("SWITCHING", "ENDED");
        };
    String stored = (stage == Stage.CANCELLED ? Stage.RELEASING : stage).name();
    for (String next : held) {
      MoveHold.before(server.data(), next);
    }
    Path destination = Path.of(server.json("pool show", to).at("/devices/0").asText());

    server.json("disk move d --to", to);
    // Progress is reported a few times a second, and the whole copy can take less.
    awaitSoon(() -> hasData(destination));
    if (stage == Stage.CANCELLED) {
      // The command would wait for the move to end.
      HttpResponse<String> answer =
          Http.send(server, Http.token(server), "DELETE", "/api/v1/disks/d/move", "");
      assertThat(answer.statusCode()).as(answer.body()).isEqualTo(200);
    }
    awaitSoon(() -> MoveHold.storedStage(server.data()).equals(stored));
    server.close();

    load.stopAfterCrash();
    disk.close();
    // On a copy, so that it is the server which recovers the catalog from its write-ahead log.
    assertThat(MoveHold.storedStage(copyOfCatalog())).isEqualTo(stored);
    server = ServerProcess.start(server.data());
    disk = server.connect("d");
    load.start(disk);
    for (String next : held) {
      MoveHold.release(server.data(), next);
    }
    JsonNode ended =
        await()
            .atMost(PATIENCE)
            .until(() -> server.json("disk show d"), d -> d.at("/move/ended").asBoolean());
    load.awaitProgress();

    // On a machine that stalls for seconds a move may rightly give up on its destination.
    String state = ended.at("/move/state").asText();
    if (!ended.at("/move/failure").asText().contains("kept a write waiting")) {
      assertThat(state).as("%s", ended).isEqualTo(stage == Stage.CANCELLED ? "cancelled" : "done");
    }
    String home = state.equals("done") ? to : from;
    assertThat(ended.at("/pools/0").asText()).isEqualTo(home);
    for (JsonNode pool : server.json("pool list")) {
      assertThat(pool.get("sizeBytes").asLong() - pool.get("freeBytes").asLong())
          .isEqualTo(
              pool.get("name").asText().equals(home) ? SIZE + ChecksumSizes.tableBytes(SIZE) : 0);
    }
    System.out.printf("Killed at %s: %s%n", stage, state);
  }

  private Path copyOfCatalog() throws IOException {
    Path copy = Files.createTempDirectory(folder, "catalog");
    for (String file : List.of("catalog.db", "catalog.db-wal")) {
      Files.copy(server.data().resolve(file), copy.resolve(file));
    }
    return copy;
  }

  /** A pool with no disk is erased, so any data on it is the start of the copy. */
  private static boolean hasData(Path device) throws IOException {
    try (InputStream in = Files.newInputStream(device)) {
      in.skipNBytes(DATA_OFFSET);
      return !Arrays.equals(in.readNBytes(Scsi.MIB), new byte[Scsi.MIB]);
    }
  }

  private static void awaitSoon(Callable<Boolean> condition) {
    await().atMost(PATIENCE).pollInterval(Duration.ofMillis(5)).until(condition);
  }
}
