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
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Nested;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;

/** Serves the single server of version 0.1.0, from its own catalog and from its export. */
class ReleasedServerTest {

  private static final Instant STOPPED_AT = Instant.parse("2026-12-20T09:48:57Z");
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final Credentials WRONG_CHAP = new Credentials("host", "not the hosts secret");

  @Nested
  class FromItsDataFolder extends Catalog {

    private String token;

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
      Path data = Release.unpack("single-server.zip", folder.resolve("data"));
      token = Files.readString(data.resolve("token")).strip();
      assertThat(Run.sarsen("catalog export --data", data).succeeded().json().at("/catalog/disks"))
          .filteredOn(disk -> disk.get("name").asText().equals("moving"))
          .extracting(disk -> disk.at("/columns/0/pool").asText())
          .as("the pool of the disk that is moving")
          .containsExactly("default");
      serve(ServerProcess.start(ShiftedClock.jvmFlags(STOPPED_AT, folder.resolve("jdk")), data));
    }

    @Test
    void theMoveFinishesWithTheDataIntact() {
      JsonNode disk =
          await()
              .atMost(PATIENCE)
              .until(() -> server.json("disk show moving"), d -> d.at("/move/ended").asBoolean());

      assertHas(disk, "{'pools':['slow']}");
      assertHas(
          disk.get("move"),
          "{'id':1,'startedAt':'2026-12-20T09:48:55.120Z','from':'default','to':'slow',"
              + "'state':'done'}");
      assertData(server.login("moving"), "moving", 32);
      assertHas(server.json("pool show default"), "{'freeBytes':49283072}");
    }

    @Test
    void theMeasurementsAreRestored() {
      JsonNode measured =
          await()
              .atMost(PATIENCE)
              .until(() -> server.json("disk show measured").get("measured"), m -> !m.isNull());

      assertHas(measured, "{'requests':200,'bytesRead':614400,'bytesWritten':204800}");
      assertHas(measured.get("allLatency"), "{'p50Ms':0.207,'p99Ms':2.079,'maxMs':4.991}");
      assertHas(measured.get("promise"), "{'requests':200,'misses':0,'latencyMs':1.247}");
      assertHas(measured.get("delayRatio"), "{'p50':0.001,'p99':0.007,'max':0.015}");
      assertHas(measured.get("time"), "{'queuedMs':0.11281307}");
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
          "{'id':1,'startedAt':'2026-12-20T09:48:45Z','trigger':'drain','moves':1,'movesDone':1,"
              + "'state':'done','reasons':['Pool second is being drained.']}");
      assertHas(
          server.json("disk show evacuated").get("move"),
          "{'from':'second','to':'default','state':'done'}");
    }

    @Test
    void theTokenIsStillAccepted() throws Exception {
      assertThat(Http.send(server, token, "GET", "/api/v1/disks", "").statusCode()).isEqualTo(200);
    }
  }

  @Nested
  class FromItsExport extends Catalog {

    @BeforeAll
    void start(@TempDir Path folder) throws IOException {
      Path data = Release.unpack("single-server.zip", folder.resolve("data"));
      Files.delete(data.resolve("catalog.db"));
      Files.delete(data.resolve("measurements.map"));
      Path export = Release.FILES.resolve("catalog-export.json");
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

    ServerProcess server;

    /** Read at once, because these files are faster than the calibration and will get a new one. */
    private JsonNode defaultPool;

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
      assertHas(
          defaultPool,
          "{'id':'eeb807f0-edaf-4a87-b60b-6761768c6603','state':'online','role':'regular',"
              + "'sizeBytes':62914560,'capacityIops':926.0}");
      // The stored 19.96 ms and one flush of 7.23 ms.
      assertHas(defaultPool.get("leastLatencyMsByPercentile"), "{'100':27.182994}");
      assertHas(
          server.json("pool show second"),
          "{'state':'online','role':'spare','emulation':'ssd','linkBytesPerSecond':1.25E9}");
      assertHas(server.json("pool show slow"), "{'state':'online','emulation':'hdd'}");
    }

    @Test
    void disksKeepTheirIdentityAndContracts() {
      JsonNode measured = server.json("disk show measured");

      assertHas(
          measured,
          "{'naa':'60213dd6c797d5a43e1cdc6f8aa3f677','iqn':'iqn.2026-12.io.sarsen:measured'}");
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
