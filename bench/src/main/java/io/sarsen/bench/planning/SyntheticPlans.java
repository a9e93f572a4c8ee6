package io.sarsen.bench.planning;

import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.Goals;
import io.sarsen.planner.model.Plan;
import io.sarsen.planner.model.Supply;
import io.sarsen.planner.model.Use;
import io.sarsen.planner.model.Workload;
import io.sarsen.planner.performance.RatedModel;
import io.sarsen.planner.performance.Requests;
import io.sarsen.scheduler.Op;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/** Plans to try the solver on. */
final class SyntheticPlans {

  private static final int FULL = 1000;
  private static final Device UNIT =
      Device.of("lu", Supply.BUY_UNLIMITED, FULL, 1, RatedModel.of(FULL));

  private SyntheticPlans() {}

  /** Falkenauer's triplets: three workloads, each of a quarter to a half, fill a device exactly. */
  static Plan triplets(int devices, long seed) {
    var random = new SplittableRandom(seed);
    var parts = new ArrayList<int[]>();
    for (int i = 0; i < devices; i++) {
      int first = random.nextInt(380, 491);
      int second = random.nextInt(FULL / 4, (FULL - first) / 2 + 1);
      for (int iops : new int[] {first, second, FULL - first - second}) {
        parts.add(new int[] {0, iops});
      }
    }
    return shuffled(parts, random);
  }

  /** Each device's rate, and its space too if asked, cut at random into so many workloads. */
  static Plan cut(int devices, int pieces, boolean spaceToo, long seed) {
    var random = new SplittableRandom(seed);
    var parts = new ArrayList<int[]>();
    for (int i = 0; i < devices; i++) {
      int[] sizes = spaceToo ? pieces(pieces, random) : new int[pieces];
      int[] rates = pieces(pieces, random);
      for (int piece = 0; piece < pieces; piece++) {
        parts.add(new int[] {sizes[piece], rates[piece]});
      }
    }
    return shuffled(parts, random);
  }

  /**
   * A plan file of workloads that all differ.
   *
   * @param demanding adds two alternating groups, latency bounds, and two more classes of device
   */
  static String planFile(int workloads, boolean demanding, long seed) {
    var random = new SplittableRandom(seed);
    var text = new StringBuilder("headroom: 0.9\ndevices:\n");
    text.append("  - {name: mid, use: buy, capacity: 2TB, iops: 10000, cost: 500}\n");
    if (demanding) {
      text.append("  - {name: big, use: buy, capacity: 8TB, iops: 4000, cost: 700}\n")
          .append("  - {name: fast, use: buy, capacity: 1TB, iops: 30000, cost: 900}\n")
          .append("alternate: [[day, night]]\n");
    }
    text.append("workloads:\n");
    for (int i = 0; i < workloads; i++) {
      text.append("  - {name: w" + i + ", size: " + random.nextInt(10, 400) + "GB")
          .append(", iops: " + random.nextInt(20, 2000));
      if (demanding && i % 3 > 0) {
        text.append(", onTime: 11h, offTime: 13h, group: " + (i % 3 == 1 ? "day" : "night"));
      }
      text.append(demanding && i % 4 == 0 ? ", latency: 10ms}\n" : "}\n");
    }
    return text.toString();
  }

  private static int[] pieces(int count, SplittableRandom random) {
    int[] cuts =
        IntStream.concat(IntStream.of(0, FULL), random.ints(1, FULL).distinct().limit(count - 1))
            .sorted()
            .toArray();
    return IntStream.range(0, count).map(i -> cuts[i + 1] - cuts[i]).toArray();
  }

  private static Plan shuffled(List<int[]> parts, SplittableRandom random) {
    Collections.shuffle(parts, random);
    var workloads = new ArrayList<Workload>();
    for (int[] part : parts) {
      List<Requests> requests = List.of(Requests.random(Op.READ, part[1], 4096));
      workloads.add(
          Workload.of(
              "w" + workloads.size(), Supply.one(Use.MUST), part[0], requests, Phasing.ALWAYS_ON));
    }
    return new Plan(List.of(UNIT), workloads, Goals.DEFAULT, Map.of());
  }
}
