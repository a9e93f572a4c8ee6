package io.sarsen.cli.moving;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Cluster;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.manager.api.MoveView;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.AfterTestExecutionCallback;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Kills one member of a real cluster at each stage of a move. {@code -Dsarsen.everyKill=true} kills
 * each member at each stage, which takes minutes.
 */
@Tag("slow")
class MoveBetweenNodesTest {

  private static final List<String> NODES = List.of("n1", "n2");

  @TempDir static Path folder;
  private static Cluster cluster;
  private static Initiator disk;
  private static MixedLoad load;

  enum Victim {
    GATEWAY,
    MANAGER,
    SOURCE,
    DESTINATION
  }

  @RegisterExtension
  final AfterTestExecutionCallback showLogs =
      test -> test.getExecutionException().ifPresent(_ -> System.out.print(cluster.logs()));

  @BeforeAll
  static void start() throws Exception {
    cluster = new Cluster(folder);
    cluster.launch("manager", "m");
    cluster.launch("gateway", "g");
    cluster.launch("node", "n1", "--device-size", "64M");
    cluster.launch("node", "n2", "--device-size", "64M", "--emulate", "hdd");
    Stream.of("m", "g", "n1", "n2").forEach(cluster::readyLine);
    cluster.awaitOnline("m", 2, 1);
    cluster.json("m", "disk create d --size 32M --pool n1");
    disk = cluster.connect(cluster.login("g", "d"));
    load = new MixedLoad(disk);
  }

  @AfterAll
  static void stop() throws IOException {
    cluster.close();
  }

  static Stream<Arguments> kills() {
    if (Boolean.getBoolean("sarsen.everyKill")) {
      return Stream.of(Stage.values())
          .flatMap(stage -> Stream.of(Victim.values()).map(victim -> Arguments.of(victim, stage)));
    }
    return Stream.of(
        Arguments.of(Victim.DESTINATION, Stage.COPYING),
        Arguments.of(Victim.GATEWAY, Stage.SWITCHING),
        Arguments.of(Victim.SOURCE, Stage.RELEASING));
  }

  @ParameterizedTest(name = "{0} while {1}")
  @MethodSource("kills")
  @Timeout(value = 900, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
  void aMoveLosesNothingWhoeverIsKilled(Victim victim, Stage stage) throws IOException {
    load.start(disk);
    MoveView move = stage.reach(cluster.data("m"), "d", NODES);
    String member =
        switch (victim) {
          case GATEWAY -> "g";
          case MANAGER -> "m";
          case SOURCE -> move.from();
          case DESTINATION -> move.to();
        };
    cluster.kill(member);
    if (victim == Victim.MANAGER) {
      load.awaitProgress();
    }
    cluster.restart(member);
    cluster.awaitOnline("m", 2, 1);
    if (victim != Victim.MANAGER) {
      load.stopAfterCrash();
      disk.close();
      disk = cluster.connect(cluster.login("g", "d"));
      load.start(disk);
    }

    JsonNode ended =
        await()
            .atMost(Cluster.PATIENCE)
            .until(() -> cluster.json("m", "disk show d"), d -> d.at("/move/ended").asBoolean());
    load.awaitProgress();
    load.stop();
    load.check(disk);

    String state = ended.at("/move/state").asText();
    System.out.printf("Killed the %s while %s: %s%n", victim, stage, ended.get("move"));
    assertThat(ended.at("/pools/0").asText())
        .isEqualTo(state.equals("done") ? move.to() : move.from());
    // A node that is away for seconds, or a machine that stalls, may rightly end an undecided move.
    if (!ended.at("/move/failure").asText().matches(".*(kept a write waiting|does not answer).*")) {
      assertThat(state).isEqualTo(stage == Stage.CANCELLED ? "cancelled" : "done");
    }
    assertThat(cluster.json("m", "pool list").findValuesAsText("diskCount"))
        .containsExactlyInAnyOrder("0", "1");
  }
}
