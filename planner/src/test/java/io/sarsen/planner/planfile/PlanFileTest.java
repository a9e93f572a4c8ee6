package io.sarsen.planner.planfile;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.sarsen.admission.shortterm.Percentile;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Requirements;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Workload;
import io.sarsen.planner.performance.Interference;
import io.sarsen.planner.performance.Locality;
import io.sarsen.planner.performance.RatedModel;
import io.sarsen.planner.performance.Requests;
import io.sarsen.planner.performance.TableModel;
import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Lines;
import io.sarsen.scheduler.Op;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PlanFileTest {

  private static final String DEVICES = "devices:\n  - {name: lu, count: 2, iops: 100}\n";

  @TempDir Path folder;

  @Test
  void keysAreReadInAnyCaseAndNamesStayText() throws IOException {
    Plan plan =
        read(
            """
            Version: 1
            DEVICES: [{Name: no, Use: Must, capacity: 10 gb, iops: 5k, cost: $300}]
            workloads:
              - &base {name: 010, request_size: 8KiB, bandwidth: 800KiB/s, read-fraction: 75%}
              - {<<: *base, name: other, latency: 500us, percentile: p99.9}
            """);

    assertThat(plan.devices())
        .containsExactly(
            Device.of("no", Supply.one(Use.MUST), 10_000_000_000L, 300, RatedModel.of(5000)));
    assertThat(plan.workloads()).extracting(Workload::name).containsExactly("010", "other");
    assertThat(plan.workloads().getLast().requests())
        .containsExactly(
            new Requests(Op.READ, 75, 8192, 1, 0.75), new Requests(Op.WRITE, 25, 8192, 1, 0.25));
    assertThat(plan.workloads().getLast().requirements())
        .isEqualTo(
            new Requirements(
                0.0005, Percentile.of(99.9), 0, 0, Requirements.NONE.missionSeconds(), 1));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "{name: a, ipos: 5}                  | line 4: unknown key 'ipos'. Did you mean 'iops'?",
        "{name: a, latncy: 5ms}              | Did you mean 'latency'?",
        "{name: a, colour: red, size: 1}     | unknown key 'colour'",
        "{name: a, iops: 1,000}              | a comma ends a value",
        "{name: a, iops: 5, IOPS: 6}         | 'IOPS' is given twice",
        "{name: a, iops: -5}                 | line 4: iops: '-5' is not a number",
        "{name: a, iops: }                   | 'iops' has no value",
        "{name: a, latency: 5}               | is not a time",
        "{name: a, percentile: 100}          | below 100",
        "{name: a, percentile: 0.99}         | such as 99 or 99.9",
        "{name: a, availability: 99.9}       | from 0 to 1",
        "{name: a, count: 100001}            | limit of 100000",
        "{name: a, onTime: 1s}               | 'onTime' needs 'offTime'",
        "{iops: 5}                           | 'name' is missing",
        "{name: a, count: 2}/  - {name: a-2} | line 5: two workloads are called 'a-2'",
        "{name: a}/assignment: {a: lu-3}     | line 5: no device is called 'lu-3'",
        "{name: a}/alternate: [[a, b]]       | 'a' is always on",
        "{name: a}/version: 2/novel: 1       | version 1 only",
        "{name: a                            | not valid YAML",
        "[[[[[[[[[[[[[[[[[[[[]]]]]]]]]]]]]]]]]]]] | Nesting",
        "&a {<<: *a}                         | must hold keys and values"
      })
  void aMistakeGivesItsLineAndCause(String workload, String message) {
    assertThatThrownBy(() -> read(DEVICES + "workloads:\n  - " + workload.replace('/', '\n')))
        .isInstanceOf(InputException.class)
        .hasMessageContaining(message);
  }

  @Test
  void aDeviceMayLeaveOutItsSpeedOnlyInAPlanOfSpaceAlone() throws IOException {
    String plan = "devices: [{name: d, capacity: 1TB}]\nworkloads: [{name: w, %s}]";

    assertThat(read(plan.formatted("size: 1GB")).devices()).hasSize(1);
    assertThatThrownBy(() -> read(plan.formatted("iops: 1M")))
        .hasMessageContaining("line 1: 'd' states no speed");
  }

  @Test
  void jsonOnOneLineMayBeAsLongAsAnyPlan() throws IOException {
    String json = "{\"devices\": [{\"name\": \"d\"}],%s\"workloads\": [{\"name\": \"w\"}]}";

    assertThat(read(json.formatted(" ".repeat(Lines.MAX_LINE_CHARS))).workloads()).hasSize(1);
  }

  @Test
  void aTableIsReadAsItIsWrittenAndAsASpreadsheetSavesIt() throws IOException {
    String written =
        TableFile.write(
            List.of(
                new TableModel.Entry(Op.READ, 4096, 1, 1, 125.125),
                new TableModel.Entry(Op.WRITE, 4096, 1, 1, 50)));
    String saved =
        written.toUpperCase(Locale.ROOT).replace(',', ';').replace('.', ',').replace("\n", "\r\n");
    Requests reads = Requests.random(Op.READ, 1, 4096);

    for (String text : List.of(written, saved)) {
      TableModel table =
          TableFile.read(Files.writeString(folder.resolve("t.csv"), text, StandardCharsets.UTF_16));
      assertThat(1 / table.serviceSeconds(reads, Locality.UNIFORM, Interference.NONE))
          .isCloseTo(125.13, within(1e-9));
    }
    assertThatThrownBy(
            () ->
                TableFile.read(
                    Files.writeString(folder.resolve("t.csv"), written + "read,512,1,8,9\n")))
        .hasMessageContaining("no read row of size 512, run count 1 and queue length 1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "read;4,096;1;1;12,500/write;4,096;1;1;900",
        "read;4096;1;1;12.500/write;4096;1;1;900,5",
        ";bytes;-;-;IOPS/R;4 KiB;1;1;12 500 IOPS/W;4 KiB;1;1;900/Total;;;;13400"
      })
  void aTableMayHaveThousandsAndUnits(String rows) throws IOException {
    Requests reads = Requests.random(Op.READ, 1, 4096);

    assertThat(1 / table(rows).serviceSeconds(reads, Locality.UNIFORM, Interference.NONE))
        .isCloseTo(12_500, within(1e-6));
  }

  @Test
  void aTableThatDoesNotShowItsDecimalMarkIsRefused() {
    assertThatThrownBy(() -> table("read;4096;1;1;12.500/write;4096;1;1;900"))
        .hasMessageContaining("line 2: the iops is '12.500'");
  }

  @Test
  void aPlanTakesNationalSpellingsThatHaveOneReading() throws IOException {
    String plan = "devices:\n- name: d\n  capacity: %s\n  iops: %s\nworkloads: [{name: w}]\n";

    assertThat(read(plan.formatted("1,5 GB", "1.250.000")).devices())
        .isEqualTo(read(plan.formatted("1500MB", "1 250 000")).devices())
        .isEqualTo(read(plan.formatted("1.5GB", "1250k")).devices());
  }

  private TableModel table(String rows) throws IOException {
    String text = "op;size_bytes;run_count;queue_length;iops\n" + rows.replace('/', '\n');
    return TableFile.read(Files.writeString(folder.resolve("t.csv"), text));
  }

  private Plan read(String yaml) throws IOException {
    return PlanFile.read(Files.writeString(folder.resolve("plan.yaml"), yaml)).plan();
  }
}
