package io.sarsen.planner.solver;

import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Valuation;
import io.sarsen.planner.model.Workload;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;

/** The next best thing, where no design meets every need. */
final class Overload {

  private Overload() {}

  /**
   * With no valid design, the next best holds all the data. If packing by load has left no room for
   * that, the plan is packed by space alone.
   */
  static Assignment storeEverything(
      Plan plan, Problem problem, Assignment partial, Function<Plan, Packed> packer) {
    partial.overload();
    if (partial.score().missing() == 0) {
      return partial;
    }
    List<Workload> stores = plan.workloads().stream().map(Overload::atRest).toList();
    Packed packed = packer.apply(new Plan(plan.devices(), stores, plan.goals(), plan.assignment()));
    if (packed.score().missing() > 0) {
      return partial;
    }
    List<Item> required = problem.members.stream().filter(Item::required).toList();
    var real = new HashMap<Item, Item>();
    for (int i = 0; i < required.size(); i++) {
      real.put(packed.problem().members.get(i), required.get(i));
    }
    var bins = new ArrayList<Bin>();
    for (Bin stored : packed.bins()) {
      bins.add(new Bin(problem, stored.type));
      stored
          .members()
          .forEach(store -> bins.getLast().add(Objects.requireNonNull(real.get(store))));
    }
    return Assignment.of(problem, bins);
  }

  private static Workload atRest(Workload workload) {
    Supply supply = workload.supply().use() == Use.MUST ? workload.supply() : Supply.of(Use.MAY, 0);
    return new Workload(
        workload.name(),
        supply,
        workload.sizeBytes(),
        List.of(),
        workload.locality(),
        workload.phasing(),
        workload.needs(),
        Valuation.PLAIN);
  }
}
