package io.sarsen.planner.simulation;

import io.sarsen.scheduler.Op;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** A disk's requests, in order of time. */
@FunctionalInterface
public interface ArrivalSource {

  /** The next request, or null after the last. */
  @Nullable Arrival next();

  /** Random reads that are all due at once, so that the disk's queue is always full. */
  static ArrivalSource flood(int bytes, long seed) {
    return bursts(1, 0, bytes, seed);
  }

  /** Random reads, {@code size} of them together, at time 0 and then once a period. */
  static ArrivalSource bursts(int size, long periodNs, int bytes, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long[] sent = {0};
    return () -> new Arrival(sent[0]++ / size * periodNs, Op.READ, randomOffset(random), bytes);
  }

  /** Random reads with exponential gaps. */
  static ArrivalSource poisson(double iops, int bytes, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    long[] timeNs = {0};
    return () -> {
      timeNs[0] += (long) (random.nextExponential() * 1e9 / iops);
      return new Arrival(timeNs[0], Op.READ, randomOffset(random), bytes);
    };
  }

  /** A multiple of 4 KiB, anywhere on any pool. */
  static long randomOffset(SplittableRandom random) {
    return random.nextLong(1L << 48) << 12;
  }
}
