package io.sarsen.cli.tenant;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** The commands for tenants, labels, new names and reports, on a real server. */
@Tag("slow")
class TenantCommandsTest {
  @Test
  void quotasLabelsAndProtectionHaveTheirExitStatuses() throws IOException {
    ServerProcess server = ServerProcess.shared();
    server.json("tenant create shop --quota-size 16MiB --quota-iops 50");
    server.json(
        "disk create shop-db --size 8M --tenant shop --label env=prod --protect --label",
        "note=a=b, <c> & d");
    server.json("disk create shop-test --size 8M --tenant shop --label env=test");

    assertRefused(server.run("disk create shop-more --size 1M --tenant shop"), "quota of 16MiB");
    assertRefused(server.run("disk set shop-db --iops 51"), "quota of 50 IOPS");
    server.run("disk set shop-db --tenant nobody").failed(2, "no tenant nobody");
    server.run("disk set shop-db --label", "a=\033[2J").failed(2, "printable");
    server.run("disk delete shop-db --yes --force").failed(1, "protected");
    assertThat(
            server
                .json("disk list --tenant shop --label", "note=a=b, <c> & d")
                .findValuesAsText("name"))
        .containsExactly("shop-db");
    assertThat(server.run("tenant show shop").succeeded().out())
        .containsPattern("shop +2 +16MiB +16MiB +0 +50");
    assertThat(server.json("tenant set shop --quota-size none").get("quotaSizeBytes").isNull())
        .isTrue();
    JsonNode freed = server.json("disk set shop-db --no-protect --label note= --tenant none");
    assertThat(freed.get("labels")).hasToString("{\"env\":\"prod\"}");
    assertThat(freed.get("tenant").isNull()).isTrue();
    server.json("disk delete shop-db --yes");
    server.json("disk delete shop-test --yes");
    server.json("tenant delete shop");
  }

  @Test
  void aCloneReadsItsSourceWhileBothAreRenamedAndAfterARestart(@TempDir Path folder)
      throws Exception {
    byte[] image = Scsi.noise(1, Scsi.MIB);
    try (ServerProcess server = ServerProcess.start(folder.resolve("data"))) {
      server.json("disk create a --size 8M");
      try (Initiator source = server.connect("a")) {
        source.write(0, image).join();
      }
      server.json("snapshot create a@s");
      server.json("disk create b --from a@s --thin");
      try (Initiator clone = server.connect("b")) {
        for (String names : List.of("a c", "b a", "c b")) {
          server.json("disk rename " + names);
          assertThat(clone.read(0, Scsi.MIB).join()).isEqualTo(image);
        }
      }
    }
    try (ServerProcess server = ServerProcess.start(folder.resolve("data"));
        Initiator clone = server.connect("b")) {
      assertThat(clone.read(0, Scsi.MIB).join()).isEqualTo(image);
      assertThat(server.json("disk show a").get("sessions")).hasSize(1);
      server.run("snapshot delete b@s --yes").failed(1, "thin clones: a");
    }
  }

  @Test
  void aReportAgreesWithARealClientAcrossAStopAndAKill(@TempDir Path folder) throws Exception {
    Path data = folder.resolve("data");
    List<String> disks = List.of("copies", "plain", "snapped", "striped");
    try (ServerProcess server = ServerProcess.start(data, "--device-size", "256M")) {
      server.json("pool create other --device-size 256M --device", folder.resolve("other"));
      String promise = " --size 8M --iops 200 --burst 32 --latency 10s";
      server.json("disk create plain" + promise);
      server.json("disk create copies --copies 2" + promise);
      server.json("disk create striped --width 2" + promise);
      server.json("disk create snapped" + promise);
      server.json("snapshot create snapped@s");
      disks.forEach(disk -> sendThirtyRequests(server, disk));
      assertThat(server.json("report plain --since 1h").at("/0/verdict").asText())
          .isEqualTo("kept");
      disks.forEach(disk -> sendThirtyRequests(server, disk));

      server.terminate();
    }
    try (ServerProcess server = ServerProcess.start(data)) {
      disks.forEach(disk -> sendThirtyRequests(server, disk));
      server.json("report --since 1h");
    }

    try (ServerProcess server = ServerProcess.start(data)) {
      JsonNode report = server.json("report --since 30d");

      assertThat(report)
          .extracting(
              each ->
                  each.get("disk").asText()
                      + " "
                      + each.get("requests")
                      + " "
                      + each.get("bytesWritten"))
          .containsExactlyElementsOf(
              disks.stream().map(disk -> disk + " 90 " + 30 * 8192).toList());
      assertThat(report)
          .allMatch(
              each -> each.get("noDataSeconds").asDouble() > 0 && !each.get("kept").asBoolean());
      assertThat(server.run("report plain --since 1h").succeeded().out())
          .contains("200 IOPS, 99% within 10s", ": no data");
      assertThat(server.run("report --since 1h --csv").succeeded().out()).startsWith("disk,");
      server.run("report nothing --since 1h").failed(2, "no disk nothing");
    }
  }

  @Test
  void lateRequestsOfAStripedDiskAreThoseThatItsClientSawLate(@TempDir Path folder)
      throws Exception {
    try (ServerProcess server =
        ServerProcess.start(folder.resolve("data"), "--device-size", "256M")) {
      server.json("pool create other --device-size 256M --device", folder.resolve("other"));
      server.json("disk create d --size 8M --width 2 --iops 200 --burst 32 --latency 2s");
      try (Initiator disk = server.connect("d")) {
        disk.read(0, 4096).join();
        Run.program("kill -STOP", server.pid()).succeeded();
        CompletableFuture<?> held = disk.read(1020 << 10, 8192);
        await().pollDelay(Duration.ofMillis(2500)).until(() -> !held.isDone());
        Run.program("kill -CONT", server.pid()).succeeded();
        held.join();
      }

      JsonNode report = server.json("report d --since 1h").get(0);

      assertThat(Stream.of("requests", "inContractRequests", "lateRequests"))
          .map(field -> report.get(field).asInt())
          .containsExactly(2, 2, 1);
      assertThat(report.get("verdict").asText()).isEqualTo("missed");
    }
  }

  private static void assertRefused(Run run, String reason) {
    assertThat(run.err()).contains(reason);
    assertThat(run.status()).isEqualTo(3);
  }

  private static void sendThirtyRequests(ServerProcess server, String name) {
    try (Initiator disk = server.connect(name)) {
      for (long i = 0; i < 10; i++) {
        // Some of these cross from one stripe, and one grain, into the next.
        long offset = (i << 19) + (508 << 10);
        disk.write(offset, new byte[8192]).join();
        disk.read(offset, 8192).join();
        disk.flush().join();
      }
    }
  }
}
