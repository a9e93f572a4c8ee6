package io.sarsen.planner.simulation;

import io.sarsen.planner.trace.TraceDescription;
import io.sarsen.planner.trace.TraceOptions;
import io.sarsen.planner.trace.TraceReader;
import io.sarsen.planner.trace.TraceRequest;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;

/** A trace in memory, which any number of disks replay in a loop. */
public final class RecordedTrace {

  /** Of a longer trace only the start is kept: a simulation plays far fewer on each disk. */
  public static final int MAX_REQUESTS = 1_000_000;

  /** A trace's addresses are folded into a disk of this size. */
  private static final long DISK_BYTES = 32L << 30;

  private final Arrival[] arrivals;
  private final double periodNs;
  private final boolean cut;

  private RecordedTrace(Path file, List<Arrival> arrivals, boolean cut) {
    long durationNs = arrivals.getLast().timeNs();
    if (durationNs <= 0 || arrivals.size() < 2) {
      throw new IllegalArgumentException(
          file + ": no time passes in this trace, so it cannot be replayed");
    }
    this.arrivals = arrivals.toArray(Arrival[]::new);
    this.cut = cut;
    // A mean gap stands between the last request and the first of the next round.
    periodNs = durationNs + (double) durationNs / (arrivals.size() - 1);
  }

  /** Reads a trace of any known format. All its streams make one disk's load. */
  public static RecordedTrace read(Path file, TraceOptions options) {
    List<Arrival> arrivals = new ArrayList<>();
    try (TraceReader reader = TraceReader.open(file, options)) {
      reader.forEach(
          request -> {
            if (arrivals.size() < MAX_REQUESTS) {
              arrivals.add(arrivalOf(request));
            }
          });
      TraceDescription trace = reader.describe();
      return new RecordedTrace(file, arrivals, trace.requests() + trace.flushes() > MAX_REQUESTS);
    }
  }

  private static Arrival arrivalOf(TraceRequest request) {
    long offset = request.offsetBytes();
    if (offset != TraceRequest.UNKNOWN) {
      long streamStart = (long) request.stream().hashCode() << 30;
      offset = Math.floorMod(streamStart + offset, DISK_BYTES);
    }
    return new Arrival(request.timeNs(), request.op(), offset, request.sizeBytes());
  }

  /** Whether the trace had more than {@link #MAX_REQUESTS}. */
  public boolean isTruncated() {
    return cut;
  }

  public double meanIops() {
    return arrivals.length * 1e9 / periodNs;
  }

  /**
   * Plays it from a seeded moment, on a seeded part of the pool, scaled in time to a mean of {@code
   * iops}. A request with no address gets a random one.
   */
  public ArrivalSource replay(double iops, long seed) {
    return new Replay(meanIops() / iops, new SplittableRandom(seed));
  }

  private final class Replay implements ArrivalSource {
    private final double stretch;
    private final SplittableRandom random;
    private final long diskStart;
    private double roundStartNs;
    private int index;

    Replay(double stretch, SplittableRandom random) {
      this.stretch = stretch;
      this.random = random;
      diskStart = ArrivalSource.randomOffset(random);
      double fromNs = random.nextDouble(periodNs);
      roundStartNs = -fromNs;
      index = (int) Arrays.stream(arrivals).takeWhile(a -> a.timeNs() < fromNs).count();
    }

    @Override
    public Arrival next() {
      if (index == arrivals.length) {
        index = 0;
        roundStartNs += periodNs;
      }
      Arrival next = arrivals[index++];
      long offset =
          next.offset() == TraceRequest.UNKNOWN
              ? ArrivalSource.randomOffset(random) % DISK_BYTES
              : next.offset();
      long timeNs = (long) ((roundStartNs + next.timeNs()) * stretch);
      return new Arrival(timeNs, next.op(), diskStart + offset, next.bytes());
    }
  }
}
