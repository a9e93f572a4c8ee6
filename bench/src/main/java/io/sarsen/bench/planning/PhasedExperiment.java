package io.sarsen.bench.planning;

import io.sarsen.admission.shortterm.Percentile;
import io.sarsen.admission.shortterm.PhaseMix;
import io.sarsen.admission.shortterm.Phasing;
import io.sarsen.admission.shortterm.ServiceTime;
import io.sarsen.admission.shortterm.ShortTermLoad;
import io.sarsen.admission.shortterm.ShortTermTest;
import io.sarsen.planner.simulation.Arrival;
import io.sarsen.planner.simulation.ArrivalSource;
import io.sarsen.planner.simulation.PoolSimulation;
import io.sarsen.planner.simulation.SimulatedDisk;
import io.sarsen.planner.simulation.SingleServer;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;

/**
 * The experiment of Borowsky et al., section 4.2: ON/OFF Poisson streams at one first-come,
 * first-served server with exponential service times.
 *
 * <p>The paper has two groups that are never on together, yet each on for 5 s in 8. That cannot be,
 * so here the second group is on exactly while the first is off.
 *
 * @param gaps each stream's mean time between requests while it is on, in seconds
 * @param singletons how many streams, the last, are independent; a third of the rest are group two
 */
record PhasedExperiment(List<Double> gaps, int singletons, double serviceSeconds) {

  static final int STREAMS = 8;

  private static final double ON_SECONDS = 5;
  private static final double OFF_SECONDS = 3;
  private static final Phasing FIRST =
      new Phasing("one", true, ON_SECONDS, OFF_SECONDS, Map.of("two", 0.0));
  private static final Phasing SECOND =
      new Phasing("two", true, OFF_SECONDS, ON_SECONDS, Map.of("one", 0.0));
  private static final Phasing SINGLETON =
      new Phasing("singleton", false, ON_SECONDS, OFF_SECONDS, Map.of());

  /** One stream's 95th percentile of response time, in seconds. A bound may be infinite. */
  record Result(double publishedBound, double bound, double measured) {}

  static PhasedExperiment even(double gap, int singletons, double serviceSeconds) {
    return new PhasedExperiment(Collections.nCopies(STREAMS, gap), singletons, serviceSeconds);
  }

  /** Section 4.3's spread of the gaps, evenly in their logarithms, about 1 s. */
  static PhasedExperiment spread(double expansion, double serviceSeconds) {
    List<Double> gaps =
        IntStream.range(0, STREAMS)
            .mapToObj(i -> Math.pow(2, (STREAMS / 2.0 - i) * expansion))
            .toList();
    return new PhasedExperiment(gaps, 2, serviceSeconds);
  }

  List<Result> run(double seconds, long seed) {
    var service = new ServiceTime(serviceSeconds, serviceSeconds * serviceSeconds);
    List<Phasing> phasings = IntStream.range(0, STREAMS).mapToObj(this::phasing).toList();
    ShortTermTest test =
        new PhaseMix(phasings)
            .test(gaps.stream().map(gap -> ShortTermLoad.of(1 / gap, service)).toList());
    // An overloaded server has no percentile to measure: its queue only grows.
    double[] measured = test.meanUtilization() < 1 ? simulate(phasings, seconds, seed) : null;
    return IntStream.range(0, STREAMS)
        .mapToObj(
            i ->
                new Result(
                    test.queueBound(i, Percentile.P95),
                    test.latencyBound(i, service, Percentile.P95),
                    measured == null ? Double.POSITIVE_INFINITY : measured[i]))
        .toList();
  }

  private double[] simulate(List<Phasing> phasings, double seconds, long seed) {
    var random = new SplittableRandom(seed);
    var simulation =
        new PoolSimulation(
            SingleServer.firstComeFirstServed(
                1 / serviceSeconds,
                () -> (long) (random.nextExponential() * serviceSeconds * 1e9)));
    long groupSeed = random.nextLong();
    var disks = new ArrayList<SimulatedDisk>();
    for (int i = 0; i < STREAMS; i++) {
      Phasing phasing = phasings.get(i);
      var switches = new SplittableRandom(phasing.synchronous() ? groupSeed : random.nextLong());
      var source = new OnOff(gaps.get(i), phasing.equals(SECOND), switches, random.split());
      disks.add(simulation.add(Contract.BEST_EFFORT, 0, source, Integer.MAX_VALUE));
    }
    simulation.runUntil((long) (seconds * 1e9));
    return disks.stream()
        .mapToDouble(disk -> disk.take().allMicros().percentile(95) / 1e6)
        .toArray();
  }

  private Phasing phasing(int stream) {
    int grouped = STREAMS - singletons;
    return stream >= grouped ? SINGLETON : stream < grouped - grouped / 3 ? FIRST : SECOND;
  }

  /** Streams whose {@code switches} have one seed switch at the same moments. */
  private static final class OnOff implements ArrivalSource {
    private final double gap;
    private final boolean inverted;
    private final SplittableRandom switches;
    private final SplittableRandom arrivals;
    private boolean on;
    private double now;
    private double switchAt;

    OnOff(double gap, boolean inverted, SplittableRandom switches, SplittableRandom arrivals) {
      this.gap = gap;
      this.inverted = inverted;
      this.switches = switches;
      this.arrivals = arrivals;
    }

    @Override
    public Arrival next() {
      now += arrivals.nextExponential() * gap;
      while (now >= switchAt || on == inverted) {
        now = switchAt + arrivals.nextExponential() * gap;
        on = !on;
        switchAt += switches.nextExponential() * (on ? ON_SECONDS : OFF_SECONDS);
      }
      return new Arrival((long) (now * 1e9), Op.READ, 0, 4096);
    }
  }
}
