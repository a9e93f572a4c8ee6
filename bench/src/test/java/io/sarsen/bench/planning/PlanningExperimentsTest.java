package io.sarsen.bench.planning;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.planner.solver.Design;
import io.sarsen.planner.solver.Solver;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PlanningExperimentsTest {

  @ParameterizedTest
  @ValueSource(ints = {10, 20, 83})
  void tripletsNeedAtMostFivePercentMoreThanTheOptimum(int optimum) {
    Design design = new Solver(1, 0.3, (_, _) -> {}).solve(SyntheticPlans.triplets(optimum, 7));

    assertThat(design.feasible()).isTrue();
    assertThat(design.lowerBound().devices()).isEqualTo(optimum);
    assertThat(design.devicesUsed()).isBetween(optimum, (int) (optimum * 1.05));
  }

  @Test
  void theLatencyBoundHoldsInTheSimulatorOverAllThreeSweeps() {
    List<PhasedExperiment.Result> results =
        StuSweeps.sweeps(0.05).values().stream()
            .flatMap(sweep -> sweep.values().stream())
            .flatMap(experiment -> experiment.run(4000, 1).stream())
            .filter(result -> Double.isFinite(result.bound()))
            .toList();

    assertThat(results).hasSizeGreaterThan(100).allMatch(r -> r.bound() >= r.measured());
    assertThat(results).anyMatch(r -> r.bound() < 1.5 * r.measured());
    assertThat(results).anyMatch(r -> r.publishedBound() < r.measured());
  }
}
