package io.sarsen.cli.compatibility;

import static io.sarsen.cli.compatibility.Release.assertHas;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Http;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.domain.access.Credentials;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginFailedException;
import io.sarsen.iscsi.initiator.LoginOptions;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Serves the single server of each release, from its own catalog and from its export. */
class ReleasedServerTest {

  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final Credentials WRONG_CHAP = new Credentials("host", "not the hosts secret");

  @Nested
  class Release010FromItsDataFolder extends FromItsDataFolder {
    Release010FromItsDataFolder() {
      super(Release.V0_1_0);
    }
  }

  @Nested
  class Release020FromItsDataFolder extends FromItsDataFolder {
    Release020FromItsDataFolder() {
      super(Release.V0_2_0);
    }
  }

  @Nested
  class Release010FromItsExport extends FromItsExport {
    Release010FromItsExport() {
      super(Release.V0_1_0);
    }
  }

  @Nested
  class Release020FromItsExport extends FromItsExport {
    Release020FromItsExport() {
      super(Release.V0_2_0);
    }
  }

  abstract static class FromItsDataFolder extends Catalog {

    private String token;

    FromItsDataFolder(Release release) {
      super(release);
    }

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
      Path data = release.unpack("single-server.zip", folder.resolve("data"));
      token = Files.readString(data.resolve("token")).strip();
      assertThat(Run.sarsen("catalog export --data", data).succeeded().json().at("/catalog/disks"))
          .filteredOn(disk -> disk.get("name").asText().equals("moving"))
          .extracting(disk -> disk.at("/columns/0/pool").asText())
          .as("the pool of the disk that is moving")
          .containsExactly("default");
      Instant stoppedAt = Instant.parse(release.expected("stoppedAt").asText());
      serve(ServerProcess.start(ShiftedClock.jvmFlags(stoppedAt, folder.resolve("jdk")), data));
    }

    @Test
    void theMoveFinishesWithTheDataIntact() {
      JsonNode disk =
          await()
              .atMost(PATIENCE)
              .until(() -> server.json("disk show moving"), d -> d.at("/move/ended").asBoolean());

      assertHas(disk, "{'pools':['slow']}");
      assertHas(disk.get("move"), "{'id':1,'from':'default','to':'slow','state':'done'}");
      release.assertExpected(disk.get("move"), "move");
      assertData(server.login("moving"), "moving", 32);
      release.assertExpected(server.json("pool show default"), "defaultPoolAfterTheMove");
    }

    @Test
    void theMeasurementsAreRestored() {
      JsonNode measured =
          await()
              .atMost(PATIENCE)
              .until(() -> server.json("disk show measured").get("measured"), m -> !m.isNull());

      assertHas(measured, "{'requests':200,'bytesRead':614400,'bytesWritten':204800}");
      assertHas(measured.get("promise"), "{'requests':200,'misses':0}");
      for (String part : List.of("allLatency", "promise", "delayRatio", "time")) {
        release.assertExpected(measured.get(part), part);
      }
    }

    @Test
    void rebalancingKeepsItsSettingsAndItsRecord() {
      JsonNode status = server.json("rebalance --status");

      assertHas(
          status.get("automatic"),
          "{'everySeconds':43200.0,'headroom':0.8,'windowSeconds':21600.0}");
      assertThat(status.get("runs")).hasSize(1);
      assertHas(
          status.at("/runs/0"),
          "{'id':1,'trigger':'drain','moves':1,'movesDone':1,"
              + "'state':'done','reasons':['Pool second is being drained.']}");
      release.assertExpected(status.at("/runs/0"), "run");
      assertHas(
          server.json("disk show evacuated").get("move"),
          "{'from':'second','to':'default','state':'done'}");
    }

    @Test
    void theTokenIsStillAccepted() throws Exception {
      assertThat(Http.send(server, token, "GET", "/api/v1/disks", "").statusCode()).isEqualTo(200);
    }
  }

  abstract static class FromItsExport extends Catalog {

    FromItsExport(Release release) {
      super(release);
    }

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
      Path data = release.unpack("single-server.zip", folder.resolve("data"));
      Files.delete(data.resolve("catalog.db"));
      Files.delete(data.resolve("measurements.map"));
      Path export = release.file("catalog-export.json");
      assertHas(
          Run.sarsen("catalog import --json --data", data, export).succeeded().json(),
          "{'pools':3,'disks':10}");
      serve(ServerProcess.start(data));
    }

    @Test
    void theDiskThatWasMovingIsWholeOnItsSource() {
      assertHas(server.json("disk show moving"), "{'pools':['default'],'move':null}");
      assertData(server.login("moving"), "moving", 32);
    }
  }

  /** What the catalog and its export both hold. */
  @TestInstance(TestInstance.Lifecycle.PER_CLASS)
  abstract static class Catalog {

    final Release release;
    ServerProcess server;

    /** Read at once, because these files are faster than the calibration and will get a new one. */
    private JsonNode defaultPool;

    Catalog(Release release) {
      this.release = release;
    }

    void serve(ServerProcess started) {
      server = started;
      defaultPool = server.json("pool show default");
    }

    @AfterAll
    void stop() throws InterruptedException {
      try (ServerProcess stopping = server) {
        if (stopping != null) {
          stopping.terminate();
          assertThat(stopping.log()).doesNotContain("ERROR", "are lost");
        }
      }
    }

    @Test
    void poolsKeepTheirIdentityCalibrationAndSettings() {
      assertHas(defaultPool, "{'state':'online','role':'regular'}");
      release.assertExpected(defaultPool, "defaultPool");
      release.assertExpected(defaultPool.get("leastLatencyMsByPercentile"), "leastLatency");
      assertHas(
          server.json("pool show second"),
          "{'state':'online','role':'spare','emulation':'ssd','linkBytesPerSecond':1.25E9}");
      assertHas(server.json("pool show slow"), "{'state':'online','emulation':'hdd'}");
    }

    @Test
    void disksKeepTheirIdentityAndContracts() {
      JsonNode measured = server.json("disk show measured");

      release.assertExpected(measured, "measured");
      assertHas(measured, "{'iqn':'iqn.2026-12.io.sarsen:measured'}");
      assertHas(
          measured.get("contract"),
          "{'guarantee':'latency','iops':100.0,'burst':32,'latencyMs':2000.0,'percentile':95.0}");
      assertHas(
          server.json("disk show reserved").get("contract"),
          "{'guarantee':'throughput','bandwidthBytesPerSecond':1048576.0,'ioSizeBytes':65536,"
              + "'limitIops':5000.0,'weight':3}");
    }

    @Test
    void stripedResizedAndMovedDisksHoldTheirData() {
      assertHas(server.json("disk show striped"), "{'pools':['default','slow','second']}");
      assertData(server.login("striped"), "striped", 6);
      assertData(server.login("resized"), "resized", 5);
      assertData(server.login("evacuated"), "evacuated", 1);
    }

    @Test
    void chapIsStillRequiredAndAccepted() {
      assertRefused(server.login("chap"));
      assertRefused(server.login("chap").withChap(WRONG_CHAP));
      assertData(server.login("chap").withChap(Release.CHAP), "chap", 1);
    }

    @Test
    void theTargetStillProvesItsOwnSecret() {
      LoginOptions login = server.login("mutual");

      assertRefused(login);
      assertData(login.withMutualChap(Release.CHAP, Release.MUTUAL_CHAP), "mutual", 1);
    }

    @Test
    void theAllowListStillHolds() {
      assertRefused(server.login("listed").as("iqn.2026-12.test:three"));
      assertData(server.login("listed").as("iqn.2026-12.test:one"), "listed", 1);
      assertData(server.login("listed").as("iqn.2026-12.test:two"), "listed", 1);
    }

    @Test
    void thePersistentReservationIsStillHeld() {
      try (Initiator disk = server.connect(server.login("reserved").as("iqn.2026-12.test:two"))) {
        Release.assertReservedByAnother(disk);
        Release.assertData(disk, "reserved", 1);
      }
    }

    void assertData(LoginOptions login, String name, int mebibytes) {
      try (Initiator disk = server.connect(login)) {
        Release.assertData(disk, name, mebibytes);
      }
    }

    private void assertRefused(LoginOptions login) {
      assertThatThrownBy(() -> server.connect(login))
          .hasCauseInstanceOf(LoginFailedException.class);
    }
  }
}
