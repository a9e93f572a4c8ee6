package io.sarsen.admission;

import io.sarsen.admission.Decision.Alternative;
import io.sarsen.scheduler.Contract;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/** Finds the nearest contracts that fit. Each one that it returns has passed the admission test. */
final class Alternatives {

  private static final double[] PERCENTILES = {99.999, 99.99, 99.9, 99, 95, 90};

  /** An offered latency is at most this many times what was asked, and under a second. */
  private static final int MAX_LATENCY_FACTOR = 4;

  private static final long MAX_LATENCY_NS = 990_000_000;

  /** Every number of two significant digits from 0.10 to 99 billion, rising. */
  private static final double[] ROUND_NUMBERS =
      IntStream.range(-2, 10)
          .boxed()
          .flatMapToDouble(
              e -> IntStream.range(10, 100).mapToDouble(m -> Double.parseDouble(m + "e" + e)))
          .toArray();

  private final Predicate<Contract> fits;

  Alternatives(Predicate<Contract> fits) {
    this.fits = fits;
  }

  /**
   * Contracts that differ in one parameter, and one that keeps the latency if any does. Failing
   * that, one with a longer latency and less of the rest; or else no latency, or no rate.
   */
  List<Alternative> to(Contract asked) {
    List<Alternative> found = new ArrayList<>();
    if (asked.hasLatency()) {
      longerLatency(asked).ifPresent(found::add);
      lowerPercentile(asked).ifPresent(found::add);
      found.addAll(smaller(asked));
      if (found.isEmpty()) {
        smallerWithLongerLatency(asked).or(() -> noLatency(asked)).ifPresent(found::add);
      }
    } else {
      lowerRate(asked).ifPresent(found::add);
    }
    if (found.isEmpty()) {
      found.add(new Alternative(List.of(), asked.withLatencyNs(0).withIops(0)));
    }
    return List.copyOf(found);
  }

  /** With a smaller burst, or with a lower rate; or else with both. */
  private List<Alternative> smaller(Contract asked) {
    List<Alternative> either =
        Stream.concat(smallerBurst(asked).stream(), lowerRate(asked).stream()).toList();
    return either.isEmpty() ? lowerRateAndSmallerBurst(asked).stream().toList() : either;
  }

  private static long longestLatencyNs(Contract asked) {
    return Math.min(MAX_LATENCY_FACTOR * asked.latencyNs(), MAX_LATENCY_NS);
  }

  private Optional<Alternative> longerLatency(Contract asked) {
    return nearest(longerLatencies(asked).mapToObj(asked::withLatencyNs), Term.LATENCY);
  }

  private static LongStream longerLatencies(Contract asked) {
    return DoubleStream.of(ROUND_NUMBERS)
        .mapToLong(ns -> (long) ns)
        .filter(ns -> ns > asked.latencyNs() && ns <= longestLatencyNs(asked));
  }

  private Optional<Alternative> lowerPercentile(Contract asked) {
    return nearest(
        DoubleStream.of(PERCENTILES)
            .filter(percentile -> percentile < asked.percentile())
            .mapToObj(asked::withPercentile),
        Term.PERCENTILE);
  }

  private Optional<Alternative> smallerBurst(Contract asked) {
    return nearest(
        fallingFrom(asked.burst())
            .filter(b -> b == Math.rint(b))
            .mapToObj(b -> asked.withBurst((int) b)),
        Term.BURST);
  }

  private Optional<Alternative> lowerRate(Contract asked) {
    return nearest(
        fallingFrom(asked.iops()).filter(iops -> iops >= 1).mapToObj(asked::withIops), Term.IOPS);
  }

  private Optional<Alternative> smallerWithLongerLatency(Contract asked) {
    return longerLatencies(asked).max().stream()
        .boxed()
        .flatMap(ns -> smaller(asked.withLatencyNs(ns)).stream())
        .findFirst()
        .map(less -> less.alsoChanging(Term.LATENCY));
  }

  /** The throughput alone, or as much of it as fits. */
  private Optional<Alternative> noLatency(Contract asked) {
    Contract rate = asked.withLatencyNs(0);
    return fits.test(rate)
        ? Optional.of(new Alternative(List.of(Term.LATENCY), rate))
        : lowerRate(rate).map(less -> less.alsoChanging(Term.LATENCY));
  }

  /** Both fall in proportion, so that the latency can stay. */
  private Optional<Alternative> lowerRateAndSmallerBurst(Contract asked) {
    return nearest(
        fallingFrom(asked.iops())
            .filter(iops -> iops >= 1)
            .mapToObj(
                iops ->
                    asked
                        .withIops(iops)
                        .withBurst(Math.max(1, (int) (asked.burst() * iops / asked.iops())))),
        Term.IOPS,
        Term.BURST);
  }

  private static DoubleStream fallingFrom(double limit) {
    return IntStream.range(0, ROUND_NUMBERS.length)
        .mapToDouble(i -> ROUND_NUMBERS[ROUND_NUMBERS.length - 1 - i])
        .filter(value -> value < limit);
  }

  /** Binary search of ever looser contracts for the first that fits. */
  private Optional<Alternative> nearest(Stream<Contract> candidates, Term... changes) {
    List<Contract> contracts = candidates.toList();
    int fitting = contracts.size() - 1;
    if (fitting < 0 || !fits.test(contracts.get(fitting))) {
      return Optional.empty();
    }
    for (int refused = -1; fitting - refused > 1; ) {
      int middle = (refused + fitting) / 2;
      if (fits.test(contracts.get(middle))) {
        fitting = middle;
      } else {
        refused = middle;
      }
    }
    return Optional.of(new Alternative(List.of(changes), contracts.get(fitting)));
  }
}
