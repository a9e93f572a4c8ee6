package io.sarsen.planner.solver;

import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.DeviceLoad;
import io.sarsen.planner.model.Goals;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Workload;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/**
 * A plan with its workload classes expanded into items for bin packing. A "type" is the index of a
 * device class.
 */
final class Problem {

  final List<Device> devices;
  final List<Workload> classes;
  final Goals goals;
  final List<Item> items = new ArrayList<>();

  /** The device classes: owned ones first, then by cost for the whole load. */
  final List<Integer> typesByValue;

  /** Whether the benefit depends on where a workload is placed. */
  final boolean hasUtilities;

  /** Counts trials, weighted by their cost, so that a search is bounded without a clock. */
  long work;

  Problem(Plan plan) {
    devices = plan.devices();
    goals = plan.goals();
    hasUtilities = plan.workloads().stream().anyMatch(w -> !w.valuation().utilities().isEmpty());
    classes = plan.workloads();
    var uses = new ResourceUse[classes.size()][devices.size()];
    double[] devicesNeeded = new double[devices.size()];
    for (int type = 0; type < devices.size(); type++) {
      devicesNeeded[type] = measure(type, uses);
    }
    typesByValue =
        IntStream.range(0, devices.size())
            .boxed()
            .sorted(
                Comparator.comparing((Integer type) -> !owned(type))
                    .thenComparingDouble(type -> price(type) * devicesNeeded[type])
                    .thenComparingDouble(type -> devicesNeeded[type]))
            .toList();
    var ids = new HashMap<String, DeviceId>();
    long unlimited = classes.stream().filter(w -> w.supply().isUnlimited()).count();
    for (int i = 0; i < classes.size(); i++) {
      Workload workload = classes.get(i);
      int count = workload.supply().count();
      if (workload.supply().isUnlimited()) {
        count = (int) Math.min(maxThatFit(uses[i]) + 1, (double) Plan.MAX_INSTANCES / unlimited);
      }
      for (int number : instanceNumbers(workload, count, plan.assignment().keySet())) {
        String device = plan.assignment().get(workload.supply().nameOf(workload.name(), number));
        DeviceId current =
            device == null
                ? null
                : ids.computeIfAbsent(device, name -> DeviceId.named(devices, name));
        items.add(new Item(workload, i, number, uses[i], current));
      }
    }
  }

  /** Whether devices of this class are paid for and counted whether they are used or not. */
  boolean owned(int type) {
    return devices.get(type).supply().use() == Use.MUST;
  }

  int maxCount(int type) {
    return devices.get(type).supply().count();
  }

  /** What using one more adds to the cost, support aside. */
  double price(int type) {
    return owned(type) ? 0 : devices.get(type).cost();
  }

  /** The devices that count when so many of each class hold workloads. */
  int deviceCount(int[] used) {
    int count = 0;
    for (int type = 0; type < used.length; type++) {
      count += owned(type) ? maxCount(type) : used[type];
    }
    return count;
  }

  double cost(int[] used) {
    double cost = goals.supportCost(deviceCount(used));
    for (int type = 0; type < used.length; type++) {
      cost += devices.get(type).cost() * (owned(type) ? maxCount(type) : used[type]);
    }
    return cost;
  }

  boolean affordable(double cost) {
    return cost <= goals.maxCost() * (1 + DeviceLoad.TOLERANCE);
  }

  /** Fills in the resource use on one device class, and estimates how many devices are needed. */
  private double measure(int type, ResourceUse[][] uses) {
    double space = 0;
    double time = 0;
    for (int i = 0; i < classes.size(); i++) {
      Workload workload = classes.get(i);
      ResourceUse use = ResourceUse.of(workload, devices.get(type), goals.headroom());
      uses[i][type] = use;
      int count = workload.supply().isUnlimited() ? 1 : workload.supply().count();
      space += count * use.space();
      time += count * use.time() * workload.phasing().duty();
    }
    // The scarcer of the two counts for far more, unless they are close.
    double spaceWeight = space > 0 ? 1 / (1 + Math.pow(time / space, 4)) : 0;
    for (int i = 0; i < classes.size(); i++) {
      uses[i][type] = uses[i][type].blended(spaceWeight, classes.get(i).phasing().duty());
    }
    return Math.max(space, time);
  }

  /**
   * The first {@code count}, and any further instances of an unlimited class that the assignment
   * names.
   */
  private static int[] instanceNumbers(Workload workload, int count, Set<String> assigned) {
    Supply supply = workload.supply();
    IntStream further =
        supply.isUnlimited()
            ? assigned.stream().mapToInt(name -> supply.indexOf(workload.name(), name))
            : IntStream.empty();
    return IntStream.concat(
            IntStream.range(0, count), further.filter(number -> number >= count).sorted())
        .toArray();
  }

  private double maxThatFit(ResourceUse[] uses) {
    double max = 0;
    for (int type = 0; type < uses.length; type++) {
      ResourceUse use = uses[type];
      double count = maxCount(type);
      if (price(type) > 0) {
        count = Math.min(count, Math.floor(goals.maxCost() / price(type) + DeviceLoad.TOLERANCE));
      }
      if (use.viable() && count > 0) {
        double share = Math.max(use.space(), use.minMeanTime());
        max += count * Math.floor(1 / share + DeviceLoad.TOLERANCE);
      }
    }
    return max;
  }
}
