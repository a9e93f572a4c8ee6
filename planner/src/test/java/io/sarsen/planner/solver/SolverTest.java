package io.sarsen.planner.solver;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.planner.model.Plan;
import io.sarsen.planner.planfile.PlanFile;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SolverTest {

  private static final String LU =
      "devices: [{name: lu, use: buy, capacity: 18GB, iops: 100, cost: 1000}]\n";
  private static final String TEN = "workloads: [{name: fs, count: 10, size: 1GB, iops: 50}]\n";

  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(longs = {1, 2, 3})
  void hippodromesWorkedExamplesComeOut(long seed) throws IOException {
    var solver = new Solver(seed);

    assertThat(counts(solver.solve(plan(LU + TEN)))).containsExactly(2, 2, 2, 2, 2);
    assertThat(counts(solver.solve(plan(LU + "workloads: [{name: fs, count: 9, iops: 25}]"))))
        .containsExactly(3, 3, 3);
    assertThat(
            solver
                .solve(
                    plan(
                        LU
                            + "workloads: [{name: a, count: 8, iops: 20}, {name: b, count: 2, iops:"
                            + " 60}]"))
                .devicesUsed())
        .isEqualTo(3);
  }

  @ParameterizedTest
  @ValueSource(ints = {250, 290})
  void twoAlternatingGroupsShareTenDevicesEvenly(int iops) throws IOException {
    String group =
        "{name: %s, group: %<s, count: 50, size: 1GB, iops: 50, onTime: 4.5s, offTime: 5.5s}";
    String workloads = "workloads: [" + group.formatted("a") + ", " + group.formatted("b") + "]\n";

    Design design =
        solve(LU.replace("iops: 100", "iops: " + iops) + workloads + "alternate: [[a, b]]");

    assertThat(design.devices())
        .hasSize(10)
        .allSatisfy(
            device ->
                assertThat(
                        device.workloads().stream()
                            .map(Design.Placed::phase)
                            .collect(Collectors.joining()))
                    .isEqualTo("aaaaabbbbb"));
  }

  @Test
  void headroomCostsDevicesAndTheBoundKnowsIt() throws IOException {
    Design design = solve(LU + TEN + "headroom: 90%");

    assertThat(design.devicesUsed()).isEqualTo(10);
    assertThat(design.lowerBound()).isEqualTo(new LowerBound(10, 10_000));
  }

  @Test
  void underAPriceCapTheOverloadIsSpreadEvenly() throws IOException {
    Design design = solve(LU + TEN + "maxCost: 2500");

    assertThat(design.feasible()).isFalse();
    assertThat(counts(design)).containsExactly(5, 5);
    assertThat(design.violations().getFirst().line())
        .isEqualTo("cost fails: a design costs at least 5000, and the cap is 2500");
  }

  @Test
  void aLargeOverloadIsSpreadEvenlyToo() throws IOException {
    Plan plan = plan(LU + "maxCost: 1500k\nworkloads: [{name: w, count: 3000, iops: 200}]");

    assertThat(counts(new Solver(1, 0.001, (_, _) -> {}).solve(plan)))
        .hasSize(1500)
        .containsOnly(2);
  }

  @Test
  void progressNeverPassesTheWhole() throws IOException {
    var heard = new ArrayList<Double>();

    new Solver(1, 0.001, (_, done) -> heard.add(done)).solve(plan(LU + TEN + "maxCost: 2500"));

    assertThat(heard).isNotEmpty().allMatch(done -> done >= 0 && done <= 1);
  }

  @Test
  void anOverloadIsNotMistakenForALackOfSpace() throws IOException {
    Design design =
        solve(
            "devices: [{name: lu, count: 2, capacity: 10GB, iops: 100}]\n"
                + "workloads: [{name: big, size: 10GB, iops: 120}, {name: busy, count: 2, size:"
                + " 1GB, iops: 60}]");

    assertThat(design.assignment()).hasSize(3);
    assertThat(design.violations()).extracting(Design.Failure::constraint).containsOnly("rate");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {
        "size: 2GB                           | capacity",
        "size: 600MB, count: 2               | capacity",
        "iops: 101                           | rate",
        "iops: 50, latency: 100ms            | latency",
        "availability: 99.95%                | availability",
        "reliability: 0.91, missionTime: 100h | reliability",
        "errorRate: 1e-15                    | errorRate",
        "iops: 50, utility: {latency: [[10ms, 1], [90ms, 0]]} | latency",
        "iops: 50, latency: 140ms, availability: 99.9%, reliability: 0.9, missionTime: 100h,"
            + " errorRate: 1e-14 |"
      })
  void theConstraintThatFailsIsNamed(String workload, String constraint) throws IOException {
    Design design =
        solve(
            "devices: [{name: d, use: must, capacity: 1GB, iops: 100, mttf: 999h, mttr: 1h,"
                + " errorRate: 1e-14}]\n"
                + "workloads: [{name: w, "
                + workload
                + "}]");

    assertThat(design.violations().stream().map(Design.Failure::constraint))
        .isEqualTo(Stream.ofNullable(constraint).toList());
  }

  @Test
  void sequentialStreamsCostMoreTogetherThanApartUnlessTheyTakeTurns() throws IOException {
    String disk =
        "devices: [{name: d, use: buy, capacity: 1TB, disk: {rpm: 7200, averageSeek: 8ms,"
            + " transferRate: 150MB/s}}]\n";
    String stream =
        "{name: %s, iops: 500, requestSize: 64KiB, runCount: 1000, onTime: 1h, offTime: 1h}";
    String both =
        disk + "workloads: [" + stream.formatted("a") + ", " + stream.formatted("b") + "]\n";

    assertThat(solve(both).devices()).hasSize(2).allMatch(device -> device.utilization() < 0.25);
    assertThat(solve(both + "alternate: [[a, b]]").devicesUsed()).isEqualTo(1);
  }

  @Test
  void aWorkloadThatCanDoWithLessIsCutToFit() throws IOException {
    Design design =
        solve(
            LU
                + "maxCost: 1000\n"
                + "workloads: [{name: w, count: 2, iops: 80, utility: {iops: [[40, 0.5], [80,"
                + " 1]]}}]");

    assertThat(design.feasible()).isTrue();
    assertThat(design.cuts()).containsExactly(new Design.Cut("w", "rate", 80, 50));
    assertThat(design.benefit()).isEqualTo(1.25);
  }

  @Test
  void unlimitedWorkloadsFillWhatTheBudgetBuys() throws IOException {
    assertThat(counts(solve(LU + "maxCost: 3500\nworkloads: [{name: w, use: buy, iops: 30}]")))
        .containsExactly(3, 3, 3);
  }

  @Test
  void checkCountsEveryAssignedInstanceOfAnUnlimitedClass() throws IOException {
    Plan plan = plan(LU + "maxCost: 1000\nworkloads: [{name: w, use: buy, iops: 60}]");

    Design design = new Solver(1).check(plan.withAssignment(Map.of("w-1", "lu-1", "w-7", "lu-1")));

    assertThat(design.violations()).extracting(Design.Failure::constraint).containsExactly("rate");
  }

  @Test
  void anAssignmentThatIsGoodEnoughStaysPut() throws IOException {
    Plan plan = plan(LU + "workloads: [{name: fs, count: 9, iops: 25}]");

    Design design = new Solver(1).solve(plan.withAssignment(spread(9, i -> 2 + i / 4)));

    assertThat(design.moves()).isEmpty();
    assertThat(counts(design)).containsExactly(4, 4, 1);
  }

  @Test
  void growingAndShrinkingMoveNoMoreThanTheyMust() throws IOException {
    Plan hundred = plan(LU + "workloads: [{name: fs, count: 100, size: 100MB, iops: 5}]");

    Design grown = new Solver(1).solve(plan(LU + TEN).withAssignment(spread(10, _ -> 1)));
    Design shrunk = new Solver(1).solve(hundred.withAssignment(spread(100, i -> 1 + i / 10)));

    assertThat(grown.moves()).hasSize(8);
    assertThat(shrunk.devicesUsed()).isEqualTo(5);
    assertThat(shrunk.moves()).hasSize(50);
  }

  @Test
  void oneSeedGivesOneDesign() throws IOException {
    Plan plan =
        plan(LU + "workloads: [{name: a, count: 17, iops: 23}, {name: b, count: 9, iops: 31}]");

    assertThat(new Solver(5).solve(plan)).isEqualTo(new Solver(5).solve(plan));
  }

  private static Map<String, String> spread(int count, IntFunction<Integer> device) {
    return IntStream.range(0, count)
        .boxed()
        .collect(Collectors.toMap(i -> "fs-" + (i + 1), i -> "lu-" + device.apply(i)));
  }

  private static List<Integer> counts(Design design) {
    return design.devices().stream().map(device -> device.workloads().size()).toList();
  }

  private Design solve(String yaml) throws IOException {
    return new Solver(1, 0.2, (_, _) -> {}).solve(plan(yaml));
  }

  private Plan plan(String yaml) throws IOException {
    return PlanFile.read(Files.writeString(folder.resolve("plan.yaml"), yaml)).plan();
  }
}
