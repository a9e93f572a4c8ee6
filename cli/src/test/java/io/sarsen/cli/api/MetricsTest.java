package io.sarsen.cli.api;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cli.harness.Http;
import io.sarsen.cli.harness.Run;
import io.sarsen.cli.harness.ServerProcess;
import io.sarsen.iscsi.initiator.Initiator;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class MetricsTest {

  private static final Path ALERTS = Run.ROOT.resolve("cli/src/dist/share/prometheus/alerts.yaml");

  private static String scrape;

  @BeforeAll
  static void scrapeABusyServer() throws Exception {
    ServerProcess server = ServerProcess.shared();
    server.run("disk create scraped --size 1MiB --iops 10 --latency 5s --limit 5k").succeeded();
    server.run("snapshot create scraped@s").succeeded();
    server.run("disk create thin --size 1M --thin").succeeded();
    server.run("disk set scraped --snapshot-every 1d").succeeded();
    try (Initiator disk = server.connect("scraped")) {
      disk.read(0, 8192).join();
    }
    scrape = Http.get(server, "/metrics").body();
    server.run("disk delete scraped --yes --force").succeeded();
  }

  @Test
  void promtoolAcceptsTheMetrics() throws Exception {
    assertThat(scrape).contains("sarsen_disk_read_bytes_total{disk=\"scraped\"} 8192.0");
    Run.assumeInstalled("promtool");

    Run.of(new ProcessBuilder("promtool", "check", "metrics"), scrape).succeeded();
  }

  @Test
  void theAlertsFireWhenTheyShould() throws Exception {
    Run.assumeInstalled("promtool");

    Run.program("promtool check rules", ALERTS).succeeded();
    Run.program("promtool test rules", Run.ROOT.resolve("cli/src/test/resources/alerts-test.yaml"))
        .succeeded();
  }

  @Test
  void theAlertsUseOnlyRealMetricsAndTheManualListsThemAll() throws IOException {
    List<String> metrics = new ArrayList<>(names("# TYPE (\\w+)", scrape));
    // Only a damaged disk has it; see DamageTest.
    metrics.add("sarsen_disk_damaged_blocks_total");

    assertThat(names("(sarsen_\\w+)", Files.readString(ALERTS))).isNotEmpty().isSubsetOf(metrics);
    assertThat(
            names("`(sarsen_\\w+)", Files.readString(Run.ROOT.resolve("docs/guide/monitoring.md"))))
        .containsAll(metrics);
  }

  private static List<String> names(String pattern, String text) {
    return Pattern.compile(pattern).matcher(text).results().map(match -> match.group(1)).toList();
  }
}
