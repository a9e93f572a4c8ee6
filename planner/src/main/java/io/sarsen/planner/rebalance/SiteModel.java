package io.sarsen.planner.rebalance;

import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.planner.demand.PhaseGroups;
import io.sarsen.planner.model.Attribute;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.DeviceLoad;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Workload;
import io.sarsen.planner.performance.CalibratedModel;
import java.util.ArrayList;
import java.util.List;

/** A site in the planner's terms: each pool a device and each column a workload, named by index. */
record SiteModel(List<Device> devices, List<Workload> workloads) {

  /** From here on a pool is taken to throttle its disks, so that their demand is unknown. */
  static final double SATURATED = 0.98;

  /** Doubling finds the size that a load needs in few rounds, and one more releases the excess. */
  private static final double SATURATED_GROWTH = 2;

  static SiteModel measured(Site site) {
    List<Device> devices = new ArrayList<>();
    for (Site.Pool pool : site.pools()) {
      boolean spare = pool.role() == Site.Role.SPARE;
      devices.add(
          Device.of(
              Integer.toString(devices.size()),
              Supply.one(spare ? Use.MAY : Use.MUST),
              pool.capacityBytes(),
              spare ? 1 : 0,
              new CalibratedModel(pool.cost())));
    }
    List<Phasing> phasings =
        PhaseGroups.of(site.stores().stream().map(Site.Column::demand).toList());
    List<Workload> workloads = new ArrayList<>();
    for (Site.Column column : site.stores()) {
      int index = workloads.size();
      workloads.add(
          Workload.of(
              Integer.toString(index),
              Supply.one(Use.MUST),
              column.sizeBytes(),
              column.demand().requests(),
              phasings.get(index)));
    }
    return new SiteModel(devices, workloads);
  }

  /**
   * The rates to design for. Those that a saturated pool throttled are raised, and a column that
   * would fill its pool by itself is capped at the headroom, since no move of others could help it.
   */
  SiteModel expected(Arrangement now, double headroom) {
    List<Workload> raised = new ArrayList<>(workloads);
    for (int pool = 0; pool < devices.size(); pool++) {
      List<Integer> columns = now.on(pool);
      DeviceLoad load = of(pool, columns);
      double growth =
          load.utilization() < SATURATED
              ? 1
              : Math.clamp(SATURATED_GROWTH / load.utilization(), 1, SATURATED_GROWTH);
      for (int i = 0; i < columns.size(); i++) {
        Workload own = workloads.get(columns.get(i));
        if (own.iops() > 0) {
          double factor = own.iops() > now.column(columns.get(i)).assuredIops() ? growth : 1;
          factor = Math.min(factor, headroom / load.utilizationOf(i));
          raised.set(columns.get(i), own.granted(Attribute.RATE, own.iops() * factor));
        }
      }
    }
    return new SiteModel(devices, raised);
  }

  DeviceLoad of(int pool, List<Integer> columns) {
    return new DeviceLoad(devices.get(pool), columns.stream().map(workloads::get).toList());
  }

  double peak(Arrangement arrangement, int pool) {
    return of(pool, arrangement.on(pool)).utilization();
  }
}
