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

/** A plan with its classes spread out into members, ready to pack. */
final class Problem {

  final List<Device> devices;
  final List<Workload> classes;
  final Goals goals;
  final List<Item> members = new ArrayList<>();

  /** The classes of device, the most work for the money first. */
  final List<Integer> typesByValue;

  /** Whether the benefit depends on where a workload is placed. */
  final boolean graded;

  /** Counts trials, weighted by their cost, so that a search is bounded without a clock. */
  long work;

  Problem(Plan plan) {
    devices = plan.devices();
    goals = plan.goals();
    graded = plan.workloads().stream().anyMatch(w -> !w.worth().utilities().isEmpty());
    classes = plan.workloads();
    var demands = new ResourceUse[classes.size()][devices.size()];
    double[] devicesNeeded = new double[devices.size()];
    for (int type = 0; type < devices.size(); type++) {
      devicesNeeded[type] = measure(type, demands);
    }
    typesByValue =
        IntStream.range(0, devices.size())
            .boxed()
            .sorted(
                Comparator.comparing((Integer type) -> !owned(type))
                    .thenComparingDouble(type -> price(type) * devicesNeeded[type])
                    .thenComparingDouble(type -> devicesNeeded[type]))
            .toList();
    var slots = new HashMap<String, Slot>();
    long seas = classes.stream().filter(w -> w.supply().count() == Supply.UNLIMITED).count();
    for (int i = 0; i < classes.size(); i++) {
      Workload workload = classes.get(i);
      int count = workload.supply().count();
      if (count == Supply.UNLIMITED) {
        count =
            (int) Math.min(mostThatFit(workload, demands[i]) + 1, (double) Plan.MAX_MEMBERS / seas);
      }
      for (int number : memberNumbers(workload, count, plan.assignment().keySet())) {
        String device = plan.assignment().get(workload.supply().nameOf(workload.name(), number));
        Slot home =
            device == null
                ? null
                : slots.computeIfAbsent(device, name -> Slot.named(devices, name));
        members.add(new Item(workload, i, number, demands[i], home));
      }
    }
  }

  /** Whether devices of this class are paid for and counted whether they are used or not. */
  boolean owned(int type) {
    return devices.get(type).supply().use() == Use.MUST;
  }

  /** What using one more adds to the cost, support aside. */
  double price(int type) {
    return owned(type) ? 0 : devices.get(type).cost();
  }

  /** The devices that count when so many of each class hold workloads. */
  int deviceCount(int[] used) {
    int count = 0;
    for (int type = 0; type < used.length; type++) {
      count += owned(type) ? devices.get(type).supply().count() : used[type];
    }
    return count;
  }

  double cost(int[] used) {
    double cost = goals.supportCost(deviceCount(used));
    for (int type = 0; type < used.length; type++) {
      Device device = devices.get(type);
      cost += device.cost() * (owned(type) ? device.supply().count() : used[type]);
    }
    return cost;
  }

  boolean affordable(double cost) {
    return cost <= goals.maxCost() * (1 + DeviceLoad.TOLERANCE);
  }

  /** Fills in one class of device's demands, and gives a rough number of them that would do. */
  private double measure(int type, ResourceUse[][] demands) {
    double space = 0;
    double time = 0;
    for (int i = 0; i < classes.size(); i++) {
      Workload workload = classes.get(i);
      ResourceUse demand = ResourceUse.of(workload, devices.get(type), goals.headroom());
      demands[i][type] = demand;
      int count = workload.supply().count() == Supply.UNLIMITED ? 1 : workload.supply().count();
      space += count * demand.space();
      time += count * demand.time() * workload.phasing().duty();
    }
    // The scarcer of the two counts for far more, unless they are close.
    double spaceWeight = space > 0 ? 1 / (1 + Math.pow(time / space, 4)) : 0;
    for (int i = 0; i < classes.size(); i++) {
      demands[i][type] = demands[i][type].blended(spaceWeight, classes.get(i).phasing().duty());
    }
    return Math.max(space, time);
  }

  /** The first {@code count}, and any further members of a sea that the assignment names. */
  private static int[] memberNumbers(Workload workload, int count, Set<String> assigned) {
    Supply supply = workload.supply();
    IntStream further =
        supply.count() == Supply.UNLIMITED
            ? assigned.stream().mapToInt(name -> supply.memberNamed(workload.name(), name))
            : IntStream.empty();
    return IntStream.concat(
            IntStream.range(0, count), further.filter(number -> number >= count).sorted())
        .toArray();
  }

  private double mostThatFit(Workload workload, ResourceUse[] demands) {
    double most = 0;
    for (int type = 0; type < demands.length; type++) {
      ResourceUse demand = demands[type];
      double count = devices.get(type).supply().count();
      if (price(type) > 0) {
        count = Math.min(count, Math.floor(goals.maxCost() / price(type) + DeviceLoad.TOLERANCE));
      }
      if (demand.viable() && count > 0) {
        double share = Math.max(demand.space(), demand.leastTime() * workload.phasing().duty());
        most += count * Math.floor(1 / share + DeviceLoad.TOLERANCE);
      }
    }
    return most;
  }
}
