package io.sarsen.cli.moving;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.manager.api.MoveView;
import io.sarsen.manager.catalog.MoveRecord;
import io.sarsen.manager.catalog.SqliteCatalog;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** Kills the real server at each stage of a move. {@code -Dsarsen.rounds=N} does so N times. */
class MoveSigkillTest {

  private static final long SIZE = 32 * Scsi.MIB;
  private static final List<String> POOLS = List.of("default", "slow");

  @TempDir Path folder;
  private ServerProcess server;
  private Initiator disk;
  private MixedLoad load;

  @AfterEach
  void stop() {
    server.close();
  }

  @Test
  @Timeout(value = 3600, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aMoveLosesNothingAndGoesOnWhereverItIsKilled() throws IOException {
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
        boolean hit = false;
        while (!hit) {
          hit = killAt(stage);
        }
      }
    }

    load.stop();
    load.check(disk);
    disk.close();
  }

  /** Says whether the catalog was still at that stage when the signal landed. */
  private boolean killAt(Stage stage) throws IOException {
    MoveView move = stage.reach(server.data(), "d", POOLS);
    server.close();
    load.stopAfterCrash();
    disk.close();
    MoveRecord.Stage stored;
    try (SqliteCatalog catalog = SqliteCatalog.open(server.data().resolve("catalog.db"))) {
      stored = catalog.load().disks().getFirst().move().stage();
    }

    server = ServerProcess.start(server.data());
    disk = server.connect("d");
    load.start(disk);
    JsonNode ended =
        await()
            .atMost(Duration.ofMinutes(4))
            .until(() -> server.json("disk show d"), d -> d.at("/move/ended").asBoolean());
    load.awaitProgress();

    // On a machine that stalls for seconds a move may rightly give up on its destination.
    String state = ended.at("/move/state").asText();
    if (!ended.at("/move/failure").asText().contains("kept a write waiting")) {
      assertThat(state).as("%s", ended).isEqualTo(stage == Stage.CANCELLED ? "cancelled" : "done");
    }
    String home = state.equals("done") ? move.to() : move.from();
    assertThat(ended.at("/pools/0").asText()).isEqualTo(home);
    for (JsonNode pool : server.json("pool list")) {
      assertThat(pool.get("sizeBytes").asLong() - pool.get("freeBytes").asLong())
          .isEqualTo(pool.get("name").asText().equals(home) ? SIZE : 0);
    }
    System.out.printf("Killed at %s, with the catalog at %s: %s%n", stage, stored, state);
    return !state.equals("failed")
        && stored.name().equals((stage == Stage.CANCELLED ? Stage.RELEASING : stage).name());
  }
}
