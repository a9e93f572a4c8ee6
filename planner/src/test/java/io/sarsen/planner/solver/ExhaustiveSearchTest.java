package io.sarsen.planner.solver;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.sarsen.admission.shortterm.Percentile;
import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.planner.model.Attribute;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.DeviceLoad;
import io.sarsen.planner.model.Goals;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Requirements;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Valuation;
import io.sarsen.planner.model.Workload;
import io.sarsen.planner.performance.Curve;
import io.sarsen.planner.performance.Locality;
import io.sarsen.planner.performance.RatedModel;
import io.sarsen.planner.performance.Requests;
import io.sarsen.scheduler.Op;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

/** The solver against trying every assignment, with none of the solver's shortcuts. */
class ExhaustiveSearchTest {

  private static final int PROBLEMS = Integer.getInteger("sarsen.problems", 100);
  private static final Phasing DAY = new Phasing("day", true, 3600, 3600, Map.of("night", 0.0));
  private static final Phasing NIGHT = new Phasing("night", true, 3600, 3600, Map.of("day", 0.0));
  private static final Phasing SOMETIMES = new Phasing("sometimes", false, 3, 7, Map.of());

  private record Best(double value, double cost, int devices) {

    boolean beats(Best other) {
      if (other == null || Math.abs(value - other.value) > 1e-9) {
        return other == null || value > other.value;
      }
      return cost != other.cost ? cost < other.cost : devices < other.devices;
    }
  }

  @Test
  void theSolverMatchesItOnSmallRandomProblems() {
    int feasible = 0;
    for (int seed = 0; seed < PROBLEMS; seed++) {
      Plan plan = problem(new SplittableRandom(seed));
      Best best = new Search(plan).from(0);

      Design design = new Solver(seed).solve(plan);

      assertThat(design.feasible()).as("seed %d", seed).isEqualTo(best != null);
      if (best != null) {
        feasible++;
        double value = design.benefit() - plan.goals().costWeight() * design.cost();
        assertThat(value).as("seed %d", seed).isCloseTo(best.value(), within(1e-6));
        assertThat(design.cost()).as("seed %d", seed).isEqualTo(best.cost());
        assertThat(design.devicesUsed()).as("seed %d", seed).isEqualTo(best.devices());
        assertThat(design.lowerBound().cost()).as("seed %d", seed).isLessThanOrEqualTo(best.cost());
        assertThat(design.lowerBound().devices())
            .as("seed %d", seed)
            .isLessThanOrEqualTo(best.devices());
      }
    }
    assertThat(feasible).isBetween(PROBLEMS / 2, PROBLEMS - 1);
  }

  private static Plan problem(SplittableRandom random) {
    var devices = new ArrayList<Device>();
    for (int i = random.nextInt(3); i >= 0; i--) {
      Use use = Use.values()[random.nextInt(3)];
      Supply supply = use == Use.BUY ? Supply.BUY_UNLIMITED : Supply.of(use, random.nextInt(1, 4));
      devices.add(
          Device.of(
              "d" + i,
              supply,
              random.nextInt(60, 160),
              random.nextInt(1, 12),
              RatedModel.of(random.nextInt(60, 200))));
    }
    boolean rich = random.nextBoolean();
    var workloads = new ArrayList<Workload>();
    for (int i = random.nextInt(3, devices.size() > 1 ? 6 : 8); i >= 0; i--) {
      var curve = new Valuation.Utility(new Curve(Map.of(0.05, 1.0, 0.5, 0.0)), 1);
      workloads.add(
          new Workload(
              "w" + i,
              Supply.one(rich && random.nextInt(3) == 0 ? Use.MAY : Use.MUST),
              random.nextInt(5, 60),
              List.of(Requests.random(Op.READ, random.nextInt(5, 60), 4096)),
              Locality.UNIFORM,
              List.of(Phasing.ALWAYS_ON, DAY, NIGHT, SOMETIMES).get(rich ? random.nextInt(4) : 0),
              rich && random.nextInt(5) == 0
                  ? new Requirements(
                      0.3, Percentile.P95, 0, 0, Requirements.NONE.missionSeconds(), 1)
                  : Requirements.NONE,
              new Valuation(
                  random.nextInt(1, 6),
                  rich && random.nextInt(8) == 0 ? Map.of(Attribute.LATENCY, curve) : Map.of())));
    }
    Goals goals =
        rich
            ? new Goals(
                0.9,
                random.nextInt(10, 60),
                random.nextInt(3) * 0.3,
                List.of(new Goals.Support(2, random.nextInt(3))))
            : Goals.DEFAULT;
    return new Plan(devices, workloads, goals, Map.of());
  }

  private static final class Search {
    private record Open(Device device, List<Workload> workloads) {}

    private final Plan plan;
    private final List<Open> open = new ArrayList<>();

    Search(Plan plan) {
      this.plan = plan;
    }

    Best from(int next) {
      if (next == plan.workloads().size()) {
        return judge();
      }
      Workload workload = plan.workloads().get(next);
      Best best = workload.supply().use() == Use.MUST ? null : from(next + 1);
      for (Open bin : List.copyOf(open)) {
        best = better(best, with(bin, next));
      }
      for (Device device : plan.devices()) {
        if (opened(device) < device.supply().count()) {
          open.add(new Open(device, new ArrayList<>()));
          best = better(best, with(open.getLast(), next));
          open.removeLast();
        }
      }
      return best;
    }

    private Best with(Open bin, int next) {
      bin.workloads().add(plan.workloads().get(next));
      boolean valid =
          new DeviceLoad(bin.device(), bin.workloads())
              .violations(plan.goals().headroom())
              .isEmpty();
      Best best = valid ? from(next + 1) : null;
      bin.workloads().removeLast();
      return best;
    }

    private Best judge() {
      int count = 0;
      double cost = 0;
      for (Device device : plan.devices()) {
        int used = device.supply().use() == Use.MUST ? device.supply().count() : opened(device);
        count += used;
        cost += used * device.cost();
      }
      cost += plan.goals().supportCost(count);
      double benefit =
          open.stream()
              .mapToDouble(bin -> new DeviceLoad(bin.device(), bin.workloads()).benefit())
              .sum();
      return cost > plan.goals().maxCost()
          ? null
          : new Best(benefit - plan.goals().costWeight() * cost, cost, count);
    }

    private int opened(Device device) {
      return (int) open.stream().filter(bin -> bin.device().name().equals(device.name())).count();
    }

    private static Best better(Best a, Best b) {
      return b != null && b.beats(a) ? b : a;
    }
  }
}
