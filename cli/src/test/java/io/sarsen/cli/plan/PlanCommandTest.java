package io.sarsen.cli.plan;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.harness.Run;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlanCommandTest {

  private static final Path EXAMPLES = Run.ROOT.resolve("examples");
  private static final String SMALLEST =
      """
      headroom: 1.0
      devices:
        - {name: lu, use: buy, capacity: 18GB, iops: 100, cost: 1000}
      workloads:
        - {name: fs, count: 10, size: 1GB, iops: 50}
      """;

  @TempDir Path folder;

  @Test
  void theSmallestPlanGivesTheFieldsThatScriptsRead() throws IOException {
    JsonNode design = json(0, "solve", write(SMALLEST));

    assertThat(design.get("feasible").asBoolean()).isTrue();
    assertThat(design.get("devicesUsed").asInt()).isEqualTo(5);
    assertThat(design.get("cost").asDouble()).isEqualTo(5000);
    assertThat(design.get("assignment")).hasSize(10);
    assertThat(design.at("/assignment/9"))
        .hasToString("{\"workload\":\"fs-10\",\"device\":\"lu-5\"}");
  }

  @Test
  void whatSolvePrintsPassesCheck() throws IOException {
    String file =
        write(SMALLEST + "assignment: " + json(0, "solve", write(SMALLEST)).get("assignment"));

    assertThat(json(0, "check", file).at("/devices/0/utilization").asDouble()).isEqualTo(1);
    assertThat(run(3, "check", file, "--headroom", "90%").out())
        .contains("rate fails for lu-1: utilization is 100%, and the headroom allows 90%");
  }

  @Test
  void noFeasiblePlanIsStatusThreeAndBadInputTwo() throws IOException {
    assertThat(json(3, "solve", write(SMALLEST), "--max-cost", "4000").get("feasible").asBoolean())
        .isFalse();
    assertThat(run(2, "solve", write(SMALLEST.replace("capacity", "capacty"))).err())
        .contains("line 3", "'capacity'");
    Run.sarsen("plan check", folder.resolve("absent")).failed(2, "no such file");
  }

  @ParameterizedTest
  @CsvSource({
    "will-it-fit, 2, 8",
    "how-many, 3, 10",
    "what-to-buy, 5, 9",
    "lost-half, 2, 4",
    "spare-capacity, 2, 5",
    "how-much-work, 3, 42",
    "how-much-with-what-i-own, 2, 20",
    "best-value, 1, 13",
    "day-and-night, 10, 100",
    "check-assignment, 2, 3"
  })
  void everyExampleHasItsAnswer(String example, int devices, int workloads) {
    JsonNode design =
        json(0, "solve", EXAMPLES.resolve(example + ".yaml").toString(), "--effort", "0.1");

    assertThat(design.get("devicesUsed").asInt()).isEqualTo(devices);
    assertThat(design.get("assignment")).hasSize(workloads);
  }

  @Test
  void namesStayTextInThePageAndTheCsv() throws IOException {
    Path page = folder.resolve("plan.html");
    Path csv = folder.resolve("plan.csv");
    String file =
        write(
            SMALLEST
                .replace("name: fs", "name: '\"><script>%s'")
                .replace("name: lu", "name: '=1+1'"));

    run(0, "solve", file, "--report", page.toString(), "--csv", csv.toString());

    assertThat(page)
        .content()
        .contains("&quot;&gt;&lt;script&gt;%s-1", "<svg")
        .doesNotContain("<script", "http:", "https:");
    assertThat(Files.readAllLines(csv).get(1)).startsWith("\"\"\"><script>%s-1\",'=1+1-1,");
  }

  private String write(String plan) throws IOException {
    return Files.writeString(folder.resolve("plan.yaml"), plan).toString();
  }

  private static JsonNode json(int status, String command, Object... arguments) {
    return run(status, command + " --json", arguments).json();
  }

  private static Run run(int status, String command, Object... arguments) {
    Run run = Run.sarsen("plan " + command, arguments);
    assertThat(run.status()).as("%s%s", run.out(), run.err()).isEqualTo(status);
    return run;
  }
}
