package io.sarsen.planner.solver;

import java.util.List;
import java.util.Map;
import java.util.function.DoubleConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Phase 3: evens out the load over the devices chosen, so the cost cannot rise. */
final class Balancing {

  private static final int TRIES_PER_MEMBER = 60;
  private static final int FEWEST_TRIES = 5_000;

  /** Space decides only where time does not. */
  private static final double SPACE_WEIGHT = 1e-3;

  private Balancing() {}

  /** Leaves alone any workload that is at home: balance is not worth a migration. */
  static void run(
      Problem problem,
      Assignment layout,
      RandomGenerator random,
      long work,
      DoubleConsumer progress) {
    List<Map.Entry<Slot, Bin>> devices = List.copyOf(layout.bins.entrySet());
    long tries = FEWEST_TRIES + (long) TRIES_PER_MEMBER * problem.members.size();
    long start = problem.work;
    for (long i = 0; i < tries && problem.work - start < work && devices.size() > 1; i++) {
      Map.Entry<Slot, Bin> source = devices.get(random.nextInt(devices.size()));
      Map.Entry<Slot, Bin> target = devices.get(random.nextInt(devices.size()));
      Item going = movable(source, random);
      if (going == null || source.getKey().equals(target.getKey())) {
        continue;
      }
      Bin from = source.getValue();
      Bin to = target.getValue();
      Item coming = random.nextBoolean() ? movable(target, random) : null;
      double before = strain(from) + strain(to);
      problem.work += from.members().size() + to.members().size();
      Exchange.attempt(from, going, to, coming, () -> strain(from) + strain(to) < before - 1e-12);
      progress.accept(Math.clamp((double) (problem.work - start) / work, (double) i / tries, 1));
    }
  }

  private static @Nullable Item movable(Map.Entry<Slot, Bin> device, RandomGenerator random) {
    List<Item> members = device.getValue().members();
    Item member = members.isEmpty() ? null : members.get(random.nextInt(members.size()));
    return member == null || device.getKey().equals(member.home) ? null : member;
  }

  /** The peak alone cannot see a move in a quieter phase, so the fill counts too. */
  private static double strain(Bin bin) {
    double peak = bin.peakTime();
    return peak * peak
        + SPACE_WEIGHT * (bin.fill() * bin.fill() + bin.spaceShare() * bin.spaceShare());
  }
}
