package io.sarsen.cli.pool;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.CommandFailedException;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PoolCommandTest {

  private static ServerProcess server;

  @TempDir Path folder;

  @BeforeAll
  static void start() throws IOException {
    server = ServerProcess.shared();
  }

  @Test
  void theDefaultPoolIsFourSparseFilesWithTheFieldsThatScriptsRelyOn() throws IOException {
    JsonNode pool = server.json("pool show default");

    assertThat(pool.get("name").asText()).isEqualTo("default");
    assertThat(pool.get("capacityIops").asDouble()).isPositive();
    assertThat(pool.get("reservedShare").asDouble(-1)).isBetween(0.0, 1.0);
    assertThat(pool.get("freeBytes").asLong()).isBetween(50L << 30, 64L << 30);
    assertThat(pool.get("devices")).hasSize(4);
    for (JsonNode device : pool.get("devices")) {
      assertThat(Path.of(device.asText())).startsWith(server.data()).hasSize(16L << 30);
    }
  }

  @Test
  void aTableThatCouldNotBeWrittenIsRefusedBeforeAnyMeasuring() {
    server.run("pool calibrate default --table", folder).failed(2, "cannot be written");
    server
        .run("pool calibrate default --table", folder.resolve("missing/table"))
        .failed(2, "cannot be written");
  }

  @Test
  void aBadDeviceGetsOneLineAndChangesNothing() throws IOException {
    byte[] theirs = Scsi.noise(1, 8 * Scsi.MIB);
    Path foreign = Files.write(folder.resolve("foreign"), theirs);
    Path fresh = folder.resolve("fresh");
    String inUse = server.json("pool show default").at("/devices/0").asText();

    server.run("pool create bad").failed(2, "--device");
    server.run("pool create bad --device", fresh).failed(2, "--device-size");
    server.run("pool create bad --device-size 8M --device", fresh, foreign).failed(2, "--force");
    server.run("pool create bad --force --device", inUse).failed(2, "in use");
    server
        .run("pool create bad --emulate tape --device", foreign)
        .failed(2, "hdd, ssd, hdd-cache or ssd-cache");
    server.run("pool create default --device-size 8M --device", fresh).failed(2, "already");
    server.run("pool delete nowhere --yes").failed(2, "no pool nowhere");

    assertThat(fresh).doesNotExist();
    assertThat(Files.readAllBytes(foreign)).isEqualTo(theirs);
    assertThat(server.json("pool list").findValuesAsText("name")).doesNotContain("bad");
  }

  @Test
  void aDeviceThatVanishesFailsItsOwnPoolAlone() throws IOException {
    Path device = folder.resolve("device");
    server.json("pool create frail --emulate ssd --device-size 8M --device", device);
    assertThat(server.run("pool calibrate frail").succeeded().out())
        .contains("(emulated ssd)", "(measured)");
    server.json("disk create on-frail --size 1M --pool frail");
    server.json("disk create beside-frail --size 1M --pool default");
    server.run("pool delete frail --yes").failed(1, "still holds disks");

    Files.delete(device);

    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> server.json("pool show frail").get("state").asText().equals("failed"));
    assertThat(server.run("pool show frail").out())
        .containsPattern("Fault +" + Pattern.quote(device.toString()));
    assertThat(server.json("disk show on-frail").get("state").asText()).isEqualTo("unavailable");
    try (Initiator frail = server.connect("on-frail");
        Initiator sound = server.connect("beside-frail")) {
      assertThatThrownBy(() -> frail.write(0, new byte[512]).join())
          .hasCauseInstanceOf(CommandFailedException.class);
      sound.write(0, new byte[512]).join();
    }
    server.run("pool repair frail").failed(1, "still gone");
    server.json("disk delete on-frail --yes --force");
    server.json("pool delete frail --yes");
  }
}
