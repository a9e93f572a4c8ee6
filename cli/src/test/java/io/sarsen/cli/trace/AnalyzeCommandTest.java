package io.sarsen.cli.trace;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.cli.harness.Run;
import io.sarsen.planner.planfile.PlanFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AnalyzeCommandTest {

  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "financial1-first10k.ascii, disksim, 10000, 259.601203, 0.4077, 22",
    "wsrch-small.trace, disksim, 24783, 60.055212, 0.99984, 6",
    "tpcc-small.trace, disksim, 6999, 0.136489, 0.62595, 16",
    "formats/msr-cambridge1-sample.csv, msr, 1000, 127.233494, 0.508, 1",
    "formats/wiscsee-blkparse-output.txt, blkparse, 673, 0.449964, 0.23923, 1",
    "formats/jc-centos-7.7-iostat-x.out, iostat, 0, 0, 0.5102, 3",
    "formats/jc-ubuntu-20.10-iostat-x.out, iostat, 0, 0, 0.360026, 14"
  })
  void publicTracesNeedNoFlag(
      String file, String format, int requests, double seconds, double reads, int streams) {
    JsonNode report = analyze(Run.publicTraces().resolve(file).toString());

    assertThat(report.get("format").asText()).isEqualTo(format);
    assertThat(report.get("requests").asInt()).isEqualTo(requests);
    assertThat(report.get("durationSeconds").asDouble()).isCloseTo(seconds, within(1e-6));
    assertThat(report.get("readFraction").asDouble()).isCloseTo(reads, within(1e-4));
    assertThat(report.get("streams")).hasSize(streams);
  }

  @Test
  void everyArrivalTraceAgreesWithItsLines() throws IOException {
    for (int i = 0; i < 30; i++) {
      Path file = Run.publicTraces().resolve("production/trace%04d.txt".formatted(i));
      List<String[]> rows = Files.readAllLines(file).stream().map(line -> line.split(",")).toList();

      JsonNode report = analyze(file.toString());

      assertThat(report.get("requests").asInt()).isEqualTo(rows.size());
      assertThat(report.get("durationSeconds").asDouble())
          .isEqualTo(
              (Long.parseLong(rows.getLast()[0]) - Long.parseLong(rows.getFirst()[0])) / 1e9);
      assertThat(report.get("meanSizeBytes").asDouble())
          .isCloseTo(
              rows.stream().mapToLong(row -> Long.decode(row[1])).average().orElseThrow(),
              within(1e-6));
      assertThat(report.get("readFraction").asDouble())
          .isEqualTo(
              (double) rows.stream().filter(row -> row[2].equals("DiskRead")).count()
                  / rows.size());
    }
  }

  @Test
  void anIologThatFioWroteAgreesWithFiosOwnReport() throws Exception {
    Run.assumeInstalled("fio");
    String job =
        "fio --name=job --filename=data --size=4M --rw=randrw --bs=8k --number_ios=100"
            + " --thinktime=2ms --write_iolog=iolog --output-format=json --output=report";
    Run.of(new ProcessBuilder(job.split(" ")).directory(folder.toFile()), "").succeeded();
    JsonNode fio = new ObjectMapper().readTree(folder.resolve("report").toFile()).at("/jobs/0");

    JsonNode report = analyze(folder.resolve("iolog").toString());

    assertThat(report.at("/streams/0/reads/requests")).isEqualTo(fio.at("/read/total_ios"));
    assertThat(report.at("/streams/0/writes/requests")).isEqualTo(fio.at("/write/total_ios"));
    assertThat(report.get("meanSizeBytes").asDouble()).isEqualTo(8192);
    // A wrong unit would be out by a factor of 1,000.
    assertThat(report.get("durationSeconds").asDouble()).isBetween(0.1, 100.0);
  }

  @Test
  void namesSurviveInAPlanAndStayTextInCsv() throws IOException {
    Path trace =
        Files.writeString(
            folder.resolve("t.csv"), "time_s,stream,op,bytes\n0,=a': {,r,512\n2,=a': {,w,512\n");
    Path plan = folder.resolve("plan.yaml");
    Path csv = folder.resolve("streams.csv");

    analyze(trace.toString(), "--plan", plan.toString(), "--csv", csv.toString());

    assertThat(PlanFile.read(plan).plan().workloads().getFirst().name()).isEqualTo("=a': {");
    assertThat(Files.readAllLines(csv).get(1)).startsWith("'=a': {,read,1,");
  }

  @Test
  void theFlagsThatOneMessageAsksForAreEnough() throws IOException {
    String text = "time;disk;op;size\n0;表;0;8\n1,500;表;1;8\n";
    Path trace = Files.write(folder.resolve("t.csv"), text.getBytes("windows-31j"));
    String flags = "--read-value 0 --decimal-mark point --time-unit ms --size-unit sectors";
    Run refused = Run.sarsen("trace analyze", trace);
    refused.failed(2, "give");
    assertThat(refused.err())
        .contains("--read-value", "--decimal-mark", "--time-unit", "--size-unit");

    JsonNode report =
        Run.sarsen("trace analyze --json --encoding cp932 " + flags, trace).succeeded().json();

    assertThat(report.get("durationSeconds").asDouble()).isEqualTo(1.5);
    assertThat(report.at("/streams/0/name").asText()).isEqualTo("表");
    Run.sarsen("trace analyze --encoding ansi?", trace).failed(2, "is not an encoding");
  }

  @Test
  void theTraceIsNeverOverwritten() throws IOException {
    Path trace = Files.writeString(folder.resolve("t.csv"), "time_s,op,bytes\n0,r,512\n2,w,512\n");
    Run.sarsen("trace analyze", trace, "--csv", trace).failed(2, "is an input");
    assertThat(trace).content().startsWith("time_s");
  }

  private static JsonNode analyze(Object... arguments) {
    return Run.sarsen("trace analyze --json", arguments).succeeded().json();
  }
}
