package io.sarsen.planner.solver;

import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Workload;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** No valid design for the required workloads has fewer devices, and none costs less. */
public record LowerBound(int devices, double cost) {

  private static final int MAX_STEPS = 6;
  private static final int MAX_GROUPS = 8;
  private static final long MAX_BLEND_WORK = 1_000_000;
  private static final double FINEST_SPLIT = 0.002;
  private static final double ROUNDING = 1e-7;

  /** What the members of a class take of a resource, of which each device has 1. */
  private interface Resource {
    double share(Workload workload, ResourceUse demand);
  }

  static LowerBound of(Problem problem) {
    // A class's members share their demands, so one stands for all.
    List<Item> classes =
        problem.members.stream().filter(m -> m.required() && m.number == 0).toList();
    double devices = classes.isEmpty() ? 0 : 1;
    double price = 0;
    for (Resource resource : resources(classes)) {
      for (int steps = 0; steps <= MAX_STEPS; steps++) {
        double devicesSum = 0;
        double priceSum = 0;
        for (Item member : classes) {
          double leastShare = Double.POSITIVE_INFINITY;
          double leastPrice = Double.POSITIVE_INFINITY;
          for (int type = 0; type < member.demands.length; type++) {
            if (member.demands[type].viable()) {
              double share = rounded(resource.share(member.workload, member.demands[type]), steps);
              leastShare = Math.min(leastShare, share);
              leastPrice = Math.min(leastPrice, share * problem.price(type));
            }
          }
          if (Double.isFinite(leastShare)) {
            devicesSum += member.workload.supply().count() * leastShare;
            priceSum += member.workload.supply().count() * leastPrice;
          }
        }
        devices = Math.max(devices, devicesSum);
        price = Math.max(price, priceSum);
      }
    }
    price = Math.max(price, blendedPrice(problem, classes));
    return priced(problem, (int) Math.ceil(devices * (1 - ROUNDING)), price);
  }

  /**
   * Where one class of device is cheap in space and another in time, neither resource alone says
   * much. Any split of each class's price between the two gives a bound, so this climbs to a good
   * one.
   */
  private static double blendedPrice(Problem problem, List<Item> classes) {
    int types = problem.devices.size();
    if (types == 1 || (long) types * types * classes.size() > MAX_BLEND_WORK) {
      return 0;
    }
    double[] splits = new double[types];
    Arrays.fill(splits, 0.5);
    double best = priceAt(problem, classes, splits);
    for (double step = 0.25; step > FINEST_SPLIT; step *= 0.7) {
      for (int move = 0; move < 2 * types; move++) {
        double[] tried = splits.clone();
        tried[move / 2] = Math.clamp(tried[move / 2] + (move % 2 == 0 ? step : -step), 0, 1);
        double price = priceAt(problem, classes, tried);
        if (price > best) {
          best = price;
          splits = tried;
        }
      }
    }
    return best;
  }

  private static double priceAt(Problem problem, List<Item> classes, double[] splits) {
    double sum = 0;
    for (Item member : classes) {
      double least = Double.POSITIVE_INFINITY;
      for (int type = 0; type < splits.length; type++) {
        ResourceUse demand = member.demands[type];
        double time = demand.leastTime() * member.workload.phasing().duty();
        if (demand.viable()) {
          least =
              Math.min(
                  least,
                  problem.price(type)
                      * (splits[type] * demand.space() + (1 - splits[type]) * time));
        }
      }
      sum += Double.isFinite(least) ? member.workload.supply().count() * least : 0;
    }
    return sum;
  }

  /** Space, mean time, and time during each of the largest groups' phases. */
  private static List<Resource> resources(List<Item> classes) {
    var resources = new ArrayList<Resource>();
    resources.add((_, demand) -> demand.space());
    resources.add((workload, demand) -> demand.leastTime() * workload.phasing().duty());
    var groups = new TreeMap<String, Double>();
    for (Item member : classes) {
      Workload workload = member.workload;
      if (workload.phasing().inStep() && !workload.phasing().alwaysOn()) {
        groups.merge(
            workload.phasing().name(), workload.iops() * workload.supply().count(), Double::sum);
      }
    }
    groups.entrySet().stream()
        .sorted(Map.Entry.<String, Double>comparingByValue().reversed())
        .limit(MAX_GROUPS)
        .forEach(
            group ->
                resources.add(
                    (workload, demand) ->
                        workload.phasing().alwaysOn()
                                || workload.phasing().name().equals(group.getKey())
                            ? demand.leastTime()
                            : 0));
    return resources;
  }

  /**
   * A dual feasible function of Fekete and Schepers: shares that fit on one device still sum to at
   * most 1 afterwards, but one just over a half, a third and so on counts for the room it wastes.
   */
  private static double rounded(double share, int steps) {
    double parts = share * (steps + 1);
    boolean whole = Math.abs(parts - Math.rint(parts)) < ROUNDING;
    return steps == 0 || whole ? share : Math.floor(parts) / steps;
  }

  private static LowerBound priced(Problem problem, int needed, double price) {
    int[] used = new int[problem.devices.size()];
    int owned = problem.deviceCount(used);
    double ownedCost = problem.cost(used) - problem.goals.supportCost(owned);
    List<Device> others =
        problem.devices.stream()
            .filter(device -> device.supply().use() != Use.MUST)
            .sorted(Comparator.comparingDouble(Device::cost))
            .toList();
    int lacking = Math.max(0, needed - owned);
    double cheapest = 0;
    BigDecimal step = BigDecimal.ZERO;
    for (Device device : others) {
      int taken = Math.min(lacking, device.supply().count());
      cheapest += taken * device.cost();
      lacking -= taken;
      step = commonDivisor(step, BigDecimal.valueOf(device.cost()));
    }
    // Whatever is bought, its price is a multiple of what divides every price.
    double unit = step.doubleValue();
    double whole = unit > 0 ? Math.ceil(price * (1 - ROUNDING) / unit) * unit : 0;
    int devices = Math.max(needed, owned);
    return new LowerBound(
        devices, ownedCost + Math.max(cheapest, whole) + problem.goals.supportCost(devices));
  }

  private static BigDecimal commonDivisor(BigDecimal a, BigDecimal b) {
    return b.signum() == 0 ? a : commonDivisor(b, a.remainder(b));
  }
}
