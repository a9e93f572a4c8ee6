package io.sarsen.planner.solver;

import java.util.List;
import java.util.Map;
import java.util.function.DoubleConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Phase 3: evens out the load over the devices chosen, so the cost cannot rise. */
final class Balancing {

  private static final int TRIES_PER_ITEM = 60;
  private static final int MIN_TRIES = 5_000;

  /** Space only breaks ties in utilization. */
  private static final double SPACE_WEIGHT = 1e-3;

  private Balancing() {}

  /** Never moves a workload off its current device: balance is not worth a migration. */
  static void run(
      Problem problem,
      Assignment assignment,
      RandomGenerator random,
      long work,
      DoubleConsumer progress) {
    List<Map.Entry<DeviceId, Bin>> devices = List.copyOf(assignment.bins.entrySet());
    long tries = MIN_TRIES + (long) TRIES_PER_ITEM * problem.items.size();
    long start = problem.work;
    for (long i = 0; i < tries && problem.work - start < work && devices.size() > 1; i++) {
      Map.Entry<DeviceId, Bin> source = devices.get(random.nextInt(devices.size()));
      Map.Entry<DeviceId, Bin> target = devices.get(random.nextInt(devices.size()));
      Item outgoing = movable(source, random);
      if (outgoing == null || source.getKey().equals(target.getKey())) {
        continue;
      }
      Bin from = source.getValue();
      Bin to = target.getValue();
      Item incoming = random.nextBoolean() ? movable(target, random) : null;
      double before = imbalance(from) + imbalance(to);
      problem.work += from.items().size() + to.items().size();
      Exchange.attempt(
          from, outgoing, to, incoming, () -> imbalance(from) + imbalance(to) < before - 1e-12);
      progress.accept(Math.clamp((double) (problem.work - start) / work, (double) i / tries, 1));
    }
  }

  private static @Nullable Item movable(Map.Entry<DeviceId, Bin> device, RandomGenerator random) {
    List<Item> items = device.getValue().items();
    Item item = items.isEmpty() ? null : items.get(random.nextInt(items.size()));
    return item == null || device.getKey().equals(item.current) ? null : item;
  }

  /** The peak alone cannot see a move in a quieter phase, so the fill counts too. */
  private static double imbalance(Bin bin) {
    double peak = bin.peakTime();
    return peak * peak
        + SPACE_WEIGHT * (bin.fill() * bin.fill() + bin.spaceShare() * bin.spaceShare());
  }
}
