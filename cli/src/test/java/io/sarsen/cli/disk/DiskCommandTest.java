package io.sarsen.cli.disk;

import static io.sarsen.cli.harness.Scsi.MIB;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.Scsi;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DiskCommandTest {

  private static ServerProcess server;

  @BeforeAll
  static void start() throws IOException {
    server = ServerProcess.shared();
  }

  @Test
  void aDiskHasTheFieldsThatScriptsRelyOn() {
    JsonNode disk =
        server.json(
            "disk create fields --iops 0.02k --latency 20s --percentile p99.9 --size", "1 gb");

    assertThat(disk.get("name").asText()).isEqualTo("fields");
    assertThat(disk.get("url").asText())
        .isEqualTo(
            "iscsi://127.0.0.1:"
                + server.portal().getPort()
                + "/"
                + disk.get("iqn").asText()
                + "/0");
    assertThat(disk.get("sizeBytes").asLong()).isEqualTo(1_000_000_000);
    assertThat(disk.get("pools").toString()).isEqualTo("[\"default\"]");
    assertThat(disk.get("blockBytes").asInt()).isEqualTo(512);
    assertThat(server.json("disk list").findValuesAsText("name")).contains("fields");
    assertThat(server.run("disk list").out())
        .containsPattern("fields +954MiB +default +online +20 IOPS, 99.9% within 20s");
    server.json("disk delete fields --yes");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "create bad --size ten | 'ten' is not a size",
        "create bad --size -1G | '-1G' is not a size",
        "create bad --size 0 | must be from 4KiB",
        "create ../bad --size 1G | not a disk name",
        "create bad --size 1G --latency 5ms | needs a rate",
        "create bad --size 1G --iops 10 --latency 5 | such as 5ms",
        "create bad --size 1G --iops 10 --latency 0ms | above 0",
        "create bad --size 1G --iops 10 --latency 1s --percentile 101 | at most 100",
        "create bad --size 1G --iops 100 --limit 10 | the limit",
        "create bad --size 1G --iops 10 --bandwidth 1MB/s | Give the rate once",
        "create bad --size 1G --weight 0 | the weight",
        "create bad --size 1G --block-size 1024 | 512 or 4096",
        "create bad --size 1G --pool nowhere | no pool nowhere",
        "create bad --size 1G --allow host1 | not an iSCSI name",
        "create bad --size 1G --chap-user u | --chap-secret-file",
        "create bad --size 1G --chap-user u --chap-secret-file /no/file | does not exist",
        "show bad | no disk bad",
        "set bad | Say what to change",
        "delete bad --yes | no disk bad"
      })
  void badInputGetsOneLineAndChangesNothing(String command, String message) {
    server.run("disk " + command).failed(2, message);

    assertThat(server.json("disk list").findValuesAsText("name")).doesNotContain("bad");
  }

  @Test
  void aRefusalNamesContractsThatThenFit() {
    Path device = server.data().resolveSibling("refusing.img");
    server.json("pool create refusing --device-size 64M --emulate ssd --device", device);
    server.json("pool calibrate refusing --iops 1000");
    String create = "disk create greedy --size 1M --pool refusing ";

    Run refused = server.run(create + "--iops 5k --json");

    assertThat(refused.status()).isEqualTo(3);
    assertThat(refused.err())
        .startsWith("Refused: greedy needs")
        .contains("\nIt would fit with --iops");
    String flags = refused.json().at("/alternatives/0/flags").asText();
    assertThat(server.json(create + flags + " --dry-run").get("state").asText())
        .isEqualTo("planned");
    assertThat(server.json("pool show refusing").get("reservedShare").asDouble()).isZero();
    assertThat(server.json(create + flags).get("emulated").asBoolean()).isTrue();
    assertThat(server.json("pool show refusing").get("reservedShare").asDouble())
        .isBetween(0.8, 1.0);
    assertThat(server.run("disk resize greedy --size 1G").status()).isEqualTo(3);
    server.json("disk delete greedy --yes");
    server.json("pool delete refusing --yes");
  }

  @Test
  void aNewContractTakesEffectUnderLoadAndIsMeasured() {
    server.json("disk create tuned --size 1M --limit 0.01 --burst 1");
    try (Initiator disk = server.connect("tuned")) {
      disk.read(0, 4096).join();
      // At this limit the second of these would wait for over a minute.
      CompletableFuture<?> held = CompletableFuture.allOf(disk.read(0, 4096), disk.read(0, 4096));

      server.json("disk set tuned --limit none --iops 20 --burst 20 --latency 50s");

      held.orTimeout(60, TimeUnit.SECONDS).join();
      await()
          .atMost(Duration.ofMinutes(1))
          .until(
              () ->
                  disk.read(0, 4096).join().length > 0
                      && server.json("disk show tuned").at("/measured/promise/kept").asBoolean());
      assertThat(server.run("disk show tuned").out())
          .containsPattern("Measured +99% within .*: kept")
          .containsPattern("In contract +[\\d.]+% of requests")
          .containsPattern("All requests +\\d+ in the last 10 minutes")
          .containsPattern("Session +iqn");
    }
    assertThat(server.json("disk set tuned --iops none").at("/contract/guarantee").asText())
        .isEqualTo("best-effort");
  }

  @Test
  void newSpaceNeverShowsAnEarlierTenantsData() {
    server.json("disk create grower --size 1M");
    server.json("disk create earlier --size 2M");
    try (Initiator earlier = server.connect("earlier");
        Initiator grower = server.connect("grower")) {
      earlier.write(0, Scsi.noise(1, MIB)).join();
      grower.write(0, Scsi.noise(2, MIB)).join();
      server.json("disk delete earlier --yes --force");

      server.json("disk resize grower --size 3M");

      assertThat(grower.readCapacity().join()).isEqualTo(3 * MIB);
      assertThat(Scsi.readAll(grower)).isEqualTo(Arrays.copyOf(Scsi.noise(2, MIB), 3 * MIB));
    }
    server.run("disk resize grower --size 2M").failed(2, "cannot shrink");
  }

  @Test
  void deletingRefusesADiskInUseUnlessForced() {
    server.json("disk create used --size 1M");
    try (Initiator disk = server.connect(server.login("used").as("iqn.2026-12.test:user"))) {
      server.run("disk delete used --yes").failed(1, "in use by iqn.2026-12.test:user");
      assertThat(disk.read(0, 512).join()).containsOnly(0);

      server.run("disk delete used --yes --force").succeeded();

      disk.closed().orTimeout(60, TimeUnit.SECONDS).join();
    }
    server.run("disk show used").failed(2, "no disk used");
  }

  @Test
  void deletingAsksFirst() {
    server.json("disk create precious --size 1M");

    assertThat(deleteAnswering("").status()).isEqualTo(2);
    assertThat(deleteAnswering("n\n").status()).isEqualTo(1);
    assertThat(deleteAnswering("y\n").succeeded().err()).contains("Delete disk precious (1MiB)");
  }

  private static Run deleteAnswering(String answer) {
    InputStream real = System.in;
    System.setIn(new ByteArrayInputStream(answer.getBytes(UTF_8)));
    try {
      return server.run("disk delete precious");
    } finally {
      System.setIn(real);
    }
  }
}
