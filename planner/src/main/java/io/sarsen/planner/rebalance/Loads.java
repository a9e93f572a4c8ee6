package io.sarsen.planner.rebalance;

import io.sarsen.admission.stu.Phasing;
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

/** A site in the planner's terms: each pool a device and each store a workload, named by index. */
record Loads(List<Device> devices, List<Workload> workloads) {

  /** From here on a pool is taken to hold its disks back, so that their demand is unknown. */
  static final double SATURATED = 0.98;

  /** Doubling finds the size that a load needs in few rounds, and one more gives back the rest. */
  private static final double SATURATED_GROWTH = 2;

  static Loads measured(Site site) {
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
        PhaseGroups.of(site.stores().stream().map(Site.Store::demand).toList());
    List<Workload> workloads = new ArrayList<>();
    for (Site.Store store : site.stores()) {
      int index = workloads.size();
      workloads.add(
          Workload.of(
              Integer.toString(index),
              Supply.one(Use.MUST),
              store.sizeBytes(),
              store.demand().requests(),
              phasings.get(index)));
    }
    return new Loads(devices, workloads);
  }

  /**
   * The rates to design for. Those that a saturated pool held back are raised, and a store that
   * would fill its pool by itself counts as just doing so, since no move of others could help it.
   */
  Loads expected(Arrangement now, double headroom) {
    List<Workload> raised = new ArrayList<>(workloads);
    for (int pool = 0; pool < devices.size(); pool++) {
      List<Integer> stores = now.on(pool);
      DeviceLoad load = of(pool, stores);
      double growth =
          load.utilization() < SATURATED
              ? 1
              : Math.clamp(SATURATED_GROWTH / load.utilization(), 1, SATURATED_GROWTH);
      for (int i = 0; i < stores.size(); i++) {
        Workload own = workloads.get(stores.get(i));
        if (own.iops() > 0) {
          double factor = own.iops() > now.store(stores.get(i)).assuredIops() ? growth : 1;
          factor = Math.min(factor, headroom / load.utilizationOf(i));
          raised.set(stores.get(i), own.granted(Attribute.RATE, own.iops() * factor));
        }
      }
    }
    return new Loads(devices, raised);
  }

  DeviceLoad of(int pool, List<Integer> stores) {
    return new DeviceLoad(devices.get(pool), stores.stream().map(workloads::get).toList());
  }

  double peak(Arrangement arrangement, int pool) {
    return of(pool, arrangement.on(pool)).utilization();
  }
}
