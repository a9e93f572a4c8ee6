package io.sarsen.planner.solver;

import io.sarsen.admission.shortterm.Phasing;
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

  /** An amount that one item takes of, or costs on, one class of device. */
  private interface Amount {
    double of(Item item, int type);
  }

  static LowerBound of(Problem problem) {
    // A class's items use the same resources, so one stands for all.
    List<Item> classes = problem.items.stream().filter(m -> m.required() && m.number == 0).toList();
    double devices = classes.isEmpty() ? 0 : 1;
    double price = 0;
    for (Amount resource : resources(classes)) {
      for (int steps = 0; steps <= MAX_STEPS; steps++) {
        Amount share = rounded(resource, steps);
        devices = Math.max(devices, sumOfMinima(classes, share));
        price =
            Math.max(
                price,
                sumOfMinima(classes, (item, type) -> share.of(item, type) * problem.price(type)));
      }
    }
    price = Math.max(price, blendedPrice(problem, classes));
    return priced(problem, (int) Math.ceil(devices * (1 - ROUNDING)), price);
  }

  /**
   * Where one class of device is cheap in space and another in time, neither resource alone says
   * much. Any split of each class's price between the two gives a bound, so this searches for a
   * good one by hill climbing.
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
    return sumOfMinima(
        classes,
        (item, type) -> {
          ResourceUse use = item.uses[type];
          return problem.price(type)
              * (splits[type] * use.space() + (1 - splits[type]) * use.minMeanTime());
        });
  }

  /** The total if every item is on the viable class of device where its amount is smallest. */
  private static double sumOfMinima(List<Item> classes, Amount amount) {
    double sum = 0;
    for (Item item : classes) {
      double min = Double.POSITIVE_INFINITY;
      for (int type = 0; type < item.uses.length; type++) {
        if (item.uses[type].viable()) {
          min = Math.min(min, amount.of(item, type));
        }
      }
      sum += Double.isFinite(min) ? item.workload.supply().count() * min : 0;
    }
    return sum;
  }

  /** Shares of a device's space, its mean time, and its time in each large group's on phase. */
  private static List<Amount> resources(List<Item> classes) {
    var resources = new ArrayList<Amount>();
    resources.add((item, type) -> item.uses[type].space());
    resources.add((item, type) -> item.uses[type].minMeanTime());
    var groups = new TreeMap<String, Double>();
    for (Item item : classes) {
      Workload workload = item.workload;
      if (workload.phasing().synchronous() && !workload.phasing().alwaysOn()) {
        groups.merge(
            workload.phasing().name(), workload.iops() * workload.supply().count(), Double::sum);
      }
    }
    groups.entrySet().stream()
        .sorted(Map.Entry.<String, Double>comparingByValue().reversed())
        .limit(MAX_GROUPS)
        .forEach(group -> resources.add(timeDuring(group.getKey())));
    return resources;
  }

  private static Amount timeDuring(String group) {
    return (item, type) -> {
      Phasing phasing = item.workload.phasing();
      return phasing.alwaysOn() || phasing.name().equals(group) ? item.uses[type].minTime() : 0;
    };
  }

  /**
   * A dual feasible function of Fekete and Schepers: shares that fit on one device still sum to at
   * most 1 afterwards, but one just over a half, a third and so on counts for the room it wastes.
   */
  private static Amount rounded(Amount resource, int steps) {
    return (item, type) -> {
      double share = resource.of(item, type);
      double parts = share * (steps + 1);
      boolean whole = Math.abs(parts - Math.rint(parts)) < ROUNDING;
      return steps == 0 || whole ? share : Math.floor(parts) / steps;
    };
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
    int shortfall = Math.max(0, needed - owned);
    double cheapest = 0;
    BigDecimal step = BigDecimal.ZERO;
    for (Device device : others) {
      int taken = Math.min(shortfall, device.supply().count());
      cheapest += taken * device.cost();
      shortfall -= taken;
      step = commonDivisor(step, BigDecimal.valueOf(device.cost()));
    }
    // Whatever is bought, its price is a multiple of the greatest common divisor of the prices.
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
