package io.sarsen.planner.rebalance;

import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.Goals;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Workload;
import io.sarsen.planner.solver.Design;
import io.sarsen.planner.solver.Solver;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** Asks the solver for a whole design, which may swap stores where no single move would help. */
final class Redesign {

  /** With the effort, this keeps an answer within a few seconds. */
  private static final int MAX_STORES = 5000;

  private static final double EFFORT = 0.05;
  private static final long SEED = 1;

  private Redesign() {}

  /** The moves to a design within the headroom, if there is one and they can all be made. */
  static Optional<MigrationPlan> of(Site site, Loads loads, double headroom) {
    Arrangement now = new Arrangement(site);
    List<Device> devices = new ArrayList<>();
    List<Workload> workloads = new ArrayList<>();
    Map<String, String> assignment = new HashMap<>();
    // The solver cannot pin a store, so a pool with one that must stay is left as it is.
    for (int pool : now.pools().filter(pool -> isFree(now, pool)).toArray()) {
      Device device = loads.devices().get(pool);
      now.on(pool).forEach(store -> workloads.add(loads.workloads().get(store)));
      if (now.pool(pool).receives()) {
        devices.add(device);
        now.on(pool).forEach(store -> assignment.put(store.toString(), device.name()));
      }
    }
    if (devices.isEmpty()
        || devices.size() > Plan.MAX_DEVICE_CLASSES
        || workloads.isEmpty()
        || workloads.size() > MAX_STORES) {
      return Optional.empty();
    }
    Design design =
        new Solver(SEED, EFFORT, (_, _) -> {})
            .solve(new Plan(devices, workloads, Goals.DEFAULT.withHeadroom(headroom), assignment));
    if (!design.feasible()) {
      return Optional.empty();
    }
    int[] destinations = now.stores().map(now::poolOf).toArray();
    for (Design.Placement placement : design.assignment()) {
      destinations[Integer.parseInt(placement.workload())] = Integer.parseInt(placement.device());
    }
    return Optional.of(MigrationPlan.of(site, store -> destinations[store]))
        .filter(MigrationPlan::complete);
  }

  private static boolean isFree(Arrangement now, int pool) {
    return now.pool(pool).role() != Site.Role.CLOSED
        && now.on(pool).stream().allMatch(store -> now.store(store).movable());
  }
}
