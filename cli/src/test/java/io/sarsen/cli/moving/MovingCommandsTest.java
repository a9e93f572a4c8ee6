package io.sarsen.cli.moving;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** The commands against a real server, which has the pools default and other. */
@Timeout(value = 600, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Tag("slow")
class MovingCommandsTest {

  @TempDir static Path folder;
  private static ServerProcess server;

  @BeforeAll
  static void start() throws IOException {
    server = ServerProcess.start(folder.resolve("data"), "--device-size", "64M");
    server.json("pool create other --device-size 512M --device", folder.resolve("other"));
  }

  @AfterEach
  void deleteDisks() {
    server
        .json("disk list")
        .findValuesAsText("name")
        .forEach(name -> await().until(() -> server.run("disk delete --yes", name).status() == 0));
    server.json("pool set default --role regular");
    server.json("pool set other --role regular");
  }

  @AfterAll
  static void stop() throws InterruptedException {
    server.terminate();
  }

  @Test
  void aDiskMovesThereAndBackWithNoFailedCommandAndKeepsItsReservation() {
    JsonNode created = server.json("disk create d --size 16M --pool default --iops 20");
    try (Initiator disk = server.connect("d")) {
      MixedLoad load = new MixedLoad(disk);
      Scsi.reserve(disk, 42);
      load.start(disk);

      JsonNode moved = server.json("disk move d --to other --wait");
      load.awaitProgress();
      Run back = server.run("disk move d --to default --wait").succeeded();
      load.stop();

      load.check(disk);
      assertThat(Scsi.holder(disk)).isEqualTo(42);
      assertThat(moved.get("pools").toString()).isEqualTo("[\"other\"]");
      assertThat(moved.get("url")).isEqualTo(created.get("url"));
      assertThat(moved.get("reservedShare").asDouble()).isPositive();
      assertThat(back.out()).isEqualTo("Disk d is on default.\n");
    }
  }

  @Test
  void wrongUseAndARefusalHaveTheirStatuses() {
    server.json("disk create large --size 400M --pool other");

    server.run("disk move large").failed(2, "--to POOL");
    server.run("disk move large --to nowhere").failed(2, "no pool nowhere");
    server.run("disk move large --cancel").failed(2, "no move");
    server.run("rebalance --headroom 2").failed(2, "from 0.1 to 0.95");
    server.run("rebalance --apply --status").failed(2, "only one");
    server.run("pool set other --role drained").failed(2, "regular or spare");
    assertThat(server.run("disk move large --to default").status()).isEqualTo(3);
    assertThat(server.run("pool drain other").status()).isEqualTo(3);
  }

  /** The kernel refuses the server every write that lies beyond 200 MiB in a file. */
  @Test
  void aDestinationThatRefusesWritesLeavesTheDiskWholeWhereItWas() throws Exception {
    Run.assumeInstalled("prlimit");
    server.json("disk create ahead --size 256M --pool other");
    server.json("disk create d --size 16M --pool default");
    long free = server.json("pool show other").get("freeBytes").asLong();
    try (Initiator disk = server.connect("d")) {
      MixedLoad load = new MixedLoad(disk);
      load.start(disk);
      Run.program("prlimit --fsize=" + 200 * Scsi.MIB + ": --pid", server.pid()).succeeded();
      Run move = server.run("disk move d --to other --wait");
      Run.program("prlimit --fsize=unlimited: --pid", server.pid()).succeeded();
      load.awaitProgress();
      load.stop();

      move.failed(1, "failed (the destination");
      load.check(disk);
    }
    assertThat(server.json("disk show d").at("/pools/0").asText()).isEqualTo("default");
    assertThat(server.json("pool repair other").get("freeBytes").asLong()).isEqualTo(free);
  }

  @Test
  void aPoolIsDrainedAndASpareOneIsGivenBack() {
    byte[] data = Scsi.noise(1, Scsi.MIB);
    server.json("disk create x --size 1M --pool default");
    server.json("disk create y --size 2M --pool default");
    try (Initiator disk = server.connect("x")) {
      disk.write(0, data).join();

      assertThat(server.run("pool drain default --dry-run").succeeded().out())
          .containsPattern("default +drained +2 -> 0")
          .containsPattern("y +default +other +3MiB");
      assertThat(server.json("pool drain default").at("/run/state").asText()).isEqualTo("done");
      assertThat(server.json("pool show default").get("diskCount").asInt()).isZero();

      server.json("pool set default --role regular");
      server.json("pool set other --role spare");
      assertThat(server.json("rebalance --apply --window 1s").get("moves")).hasSize(2);

      assertThat(Scsi.readAll(disk)).isEqualTo(data);
    }
    assertThat(server.run("rebalance").succeeded().out()).contains("nothing to move");
    assertThat(server.run("rebalance --status").succeeded().out())
        .contains(
            "mode is off", "Pool default is being drained.", "Spare pool other is not needed.");
    assertThat(server.run("rebalance --auto on --every 1h").succeeded().out())
        .contains("every 60min");
    assertThat(server.json("rebalance --auto off").get("automatic").isNull()).isTrue();
  }

  @Test
  void aRecordedTraceIsReadByAnalyzeAndSimulateAndTheLoadGivesAdvice() throws IOException {
    server.json("disk create d --size 8M");
    Path file = folder.resolve("d.csv");
    CompletableFuture<JsonNode> recording =
        CompletableFuture.supplyAsync(
            () -> server.json("trace record d --for 5min --requests 300 --output", file),
            task -> Thread.ofPlatform().start(task));
    try (Initiator disk = server.connect("d")) {
      await()
          .atMost(Duration.ofMinutes(4))
          .pollInterval(Duration.ofMillis(5))
          .until(
              () -> {
                disk.write(8192, new byte[4096]).join();
                disk.read(0, 12288).join();
                disk.flush().join();
                return recording.isDone();
              });
    }

    assertThat(recording.join().get("dropped").asLong()).isZero();
    assertThat(Files.readAllLines(file)).hasSize(301);
    assertThat(recording.join().get("flushes").asInt()).isEqualTo(100);
    JsonNode analysis = Run.sarsen("trace analyze --json", file).succeeded().json();
    assertThat(analysis.get("requests").asInt()).isEqualTo(200);
    assertThat(analysis.get("flushes").asInt()).isEqualTo(100);
    assertThat(analysis.get("readFraction").asDouble()).isEqualTo(0.5);
    assertThat(analysis.get("meanSizeBytes").asDouble()).isEqualTo(8192);
    Run.sarsen(
            "simulate admission --trace-iops 20 --pool-iops 100 --iops 40 --burst 4 --latency 200ms"
                + " --percentile 95 --trace",
            file)
        .succeeded();
    server.run("trace record d --output", file).failed(2, "exists");
    server.run("trace record nothing --output", folder.resolve("no.csv")).failed(2, "no disk");
    assertThat(folder.resolve("no.csv")).doesNotExist();

    JsonNode advice = server.json("disk advise d");
    assertThat(advice.get("requests").asInt()).isGreaterThanOrEqualTo(200);
    assertThat(advice.get("countedRequests").asInt())
        .isGreaterThanOrEqualTo(advice.get("requests").asInt() + 100);
    assertThat(advice.get("inContractShare").asDouble()).isBetween(0.96, 1.0);
    assertThat(server.run("disk advise d --latency 20ms").out())
        .contains(" --latency 20ms", "% of them");
    server.json("disk set d --limit 1");
    assertThat(server.json("disk advise d").get("refusal").asText()).endsWith("Raise --limit too.");
    assertThat(server.run("disk advise d").out())
        .contains(
            "sarsen disk set d --iops "
                + advice.at("/advised/iops").decimalValue().stripTrailingZeros().toPlainString());
  }
}
