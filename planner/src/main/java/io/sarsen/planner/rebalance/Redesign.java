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

/** Asks the solver for a whole design, which may swap columns where no single move would help. */
final class Redesign {

  /** With the effort, this keeps an answer within a few seconds. */
  private static final int MAX_COLUMNS = 5000;

  private static final double EFFORT = 0.05;
  private static final long SEED = 1;

  private Redesign() {}

  /** The moves to a design within the headroom, if there is one and they can all be made. */
  static Optional<MigrationPlan> of(Site site, SiteModel model, double headroom) {
    Arrangement now = new Arrangement(site);
    List<Device> devices = new ArrayList<>();
    List<Workload> workloads = new ArrayList<>();
    Map<String, String> assignment = new HashMap<>();
    // The solver cannot pin a column, so a pool with one that must stay is left as it is.
    for (int pool : now.pools().filter(pool -> isFree(now, pool)).toArray()) {
      Device device = model.devices().get(pool);
      now.on(pool).forEach(column -> workloads.add(model.workloads().get(column)));
      if (now.pool(pool).receives()) {
        devices.add(device);
        now.on(pool).forEach(column -> assignment.put(column.toString(), device.name()));
      }
    }
    if (devices.isEmpty()
        || devices.size() > Plan.MAX_DEVICE_CLASSES
        || workloads.isEmpty()
        || workloads.size() > MAX_COLUMNS) {
      return Optional.empty();
    }
    Design design =
        new Solver(SEED, EFFORT, (_, _) -> {})
            .solve(new Plan(devices, workloads, Goals.DEFAULT.withHeadroom(headroom), assignment));
    if (!design.feasible()) {
      return Optional.empty();
    }
    int[] destinations = now.columns().map(now::poolOf).toArray();
    for (Design.Placement placement : design.assignment()) {
      destinations[Integer.parseInt(placement.workload())] = Integer.parseInt(placement.device());
    }
    return Optional.of(MigrationPlan.of(site, column -> destinations[column]))
        .filter(MigrationPlan::complete);
  }

  private static boolean isFree(Arrangement now, int pool) {
    return now.pool(pool).role() != Site.Role.CLOSED
        && now.on(pool).stream().allMatch(column -> now.column(column).movable());
  }
}
