package io.sarsen.planner.demand;

import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.DeviceLoad;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Workload;
import io.sarsen.planner.performance.CalibratedModel;
import io.sarsen.scheduler.CostModel;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** The load that a new disk would meet on a pool during its own busy hours. */
public final class Contention {

  private Contention() {}

  /**
   * The new disk's bound from the short-term utilization test, as the steady utilization that would
   * give it the same bound, so that pools of any speed compare. It is above 1 where there is none.
   */
  public static double of(CostModel pool, List<Demand> present, Demand added) {
    List<Demand> demands = new ArrayList<>(List.of(added));
    demands.addAll(present);
    List<Phasing> phasings = PhaseGroups.of(demands);
    Supply one = Supply.one(Use.MUST);
    List<Workload> workloads =
        IntStream.range(0, demands.size())
            .mapToObj(i -> Workload.of("", one, 0, demands.get(i).requests(), phasings.get(i)))
            .toList();
    DeviceLoad load =
        new DeviceLoad(Device.of("", one, 0, 0, new CalibratedModel(pool)), workloads);
    double bound = load.queueBound(0);
    if (bound == 0 || Double.isInfinite(bound)) {
      return bound == 0 ? 0 : 1 + load.utilization();
    }
    double busy = IntStream.range(0, demands.size()).mapToDouble(load::utilizationOf).sum();
    double serviceSeconds = busy / demands.stream().mapToDouble(Demand::iops).sum();
    // Equation 2 for a steady load u with exponential service: bound = 2 u s z^2 / (1 - u)^2.
    double z = workloads.getFirst().requirements().percentile().z();
    double k = serviceSeconds * z * z / bound;
    return 1 / (1 + k + Math.sqrt(k * k + 2 * k));
  }
}
