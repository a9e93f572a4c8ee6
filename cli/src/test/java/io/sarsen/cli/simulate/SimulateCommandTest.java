package io.sarsen.cli.simulate;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SimulateCommandTest {

  private static final String CONTRACT = " --iops 40 --burst 16 --latency 120ms";

  @TempDir Path folder;

  private static Run run(String line, List<Path> traces) {
    return Run.sarsen(
        line, traces.stream().flatMap(file -> Stream.of("--trace", file.toString())).toArray());
  }

  private static JsonNode json(String line, List<Path> traces) {
    return run(line + " --json", traces).succeeded().json();
  }

  private List<Path> madeUpTrace() throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    List<String> rows =
        random
            .longs(3000, 0, 100_000_000_000L)
            .sorted()
            .mapToObj(t -> t + ",0x1000,DiskRead")
            .toList();
    return List.of(Files.write(folder.resolve("trace.txt"), rows));
  }

  @ParameterizedTest
  @CsvSource({
    "financial1-first10k.ascii, 38.5, 99.9, 1",
    "wsrch-small.trace financial1-first10k.ascii, 30, 95, 2",
    "production/trace0001.txt production/trace0002.txt production/trace0003.txt, 38.5, 99, 3"
  })
  @Tag("slow")
  void ddmKeepsEveryPromiseAndFillsThePoolOnPublicTraces(
      String names, String rate, String percentile, String seed) {
    Path traces = Run.publicTraces();

    JsonNode result =
        json(
            "simulate admission --pool-iops 1000 --trace-iops %s --percentile %s --seed %s%s"
                .formatted(rate, percentile, seed, CONTRACT),
            Arrays.stream(names.split(" ")).map(traces::resolve).toList());

    assertThat(result.at("/deterministic/admitted").asInt()).isEqualTo(7);
    assertThat(result.at("/ddm/worstMissRatio").asDouble(2)).isLessThanOrEqualTo(1);
    assertThat(result.at("/ddm/admitted").asDouble())
        .isGreaterThanOrEqualTo(2.8 * 7)
        .isGreaterThanOrEqualTo(0.92 * result.at("/oracle/admitted").asInt(100));
  }

  @Test
  void textShowsEachRuleTheRefusalAndHowMuchWasInContract() throws IOException {
    String line = "simulate admission --array hdd --iops 30 --burst 8 --latency 200ms --step 30s";

    assertThat(run(line + " --rule worst-disk --steps", madeUpTrace()).succeeded().out())
        .containsPattern("deterministic +5 .*\\Rworst-disk +\\d+ .*\\Roracle +\\d+")
        .containsPattern("rates only +\\d+ ")
        .contains("in contract on arrival", "Refused: disk-", "DELAY / PROMISE");
  }

  @Test
  void contractThatNoPoolCouldKeepAdmitsNone() throws IOException {
    JsonNode result =
        json("simulate admission --pool-iops 1k --iops 40 --burst 16 --latency 1ms", madeUpTrace());

    assertThat(result.at("/ddm/admitted").asInt(-1)).isZero();
    assertThat(result.at("/ratesOnly/admitted").asInt()).isEqualTo(24);
    assertThat(result.at("/ratesOnly/brokenPromises").asInt()).isEqualTo(24);
    assertThat(result.at("/refusal").asText()).contains("a request can take 3ms");
  }

  @ParameterizedTest
  @CsvSource({
    "--pool-iops 0, --pool-iops is 0",
    "--pool-iops 1000 --array ssd, give either",
    "--array ssd --devices 0, --devices is 0",
    "--pool-iops 1000 --trace-iops 0, --trace-iops is 0",
    "--pool-iops 1000 --step 0, --step is",
    "--pool-iops 1000 --rule best, uniform-mix",
    "--pool-iops 1000 --trace missing.txt, missing.txt"
  })
  void badInputIsNamed(String flags, String message) throws IOException {
    run("simulate admission " + flags + CONTRACT, madeUpTrace()).failed(2, message);
  }

  @Test
  @Tag("slow")
  void linkKeepsTolerancesThatEqualSharesBreak() {
    JsonNode result =
        json(
            "simulate link --rule uniform-mix --latency 5ms --violation 1e-2,1e-4 --step 20s"
                + " --oversubscribe 9",
            List.of());

    assertThat(result.at("/deterministic/admitted").asInt()).isEqualTo(4);
    assertThat(result.at("/ddm/admitted").asInt()).isGreaterThan(12);
    assertThat(result.at("/ddm/tolerances/0/violationRate").asDouble(1)).isLessThan(1e-4);
    assertThat(result.at("/oversubscribed/tolerances/0/violationRate").asDouble())
        .isGreaterThan(1e-4);
  }
}
