package io.sarsen.planner.demand;

import io.sarsen.planner.performance.Requests;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.workload.Activity;
import io.sarsen.scheduler.workload.Phases;
import io.sarsen.scheduler.workload.RequestSummary;
import io.sarsen.scheduler.workload.WorkloadMeter;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;

/** A disk's summaries over some minutes, added up. */
record Period(Total reads, Total writes, Phases phases) {

  /** Beyond this the shortest pauses count as on. */
  private static final int MAX_PHASES = 256;

  /**
   * Work done in less of a period than this is a spike that can queue; pools are not sized for it.
   */
  private static final double MIN_DUTY = 0.1;

  /** About what a request costs beside its transfer, in bytes that could be moved meanwhile. */
  private static final double OVERHEAD_BYTES = 64 << 10;

  /** Reads, or writes. */
  record Total(long requests, double bytes) {

    static Total of(RequestSummary part) {
      long requests = part.requests();
      return new Total(requests, requests == 0 ? 0 : requests * part.meanSizeBytes());
    }

    Total plus(Total other) {
      return new Total(requests + other.requests, bytes + other.bytes);
    }

    Stream<Requests> over(double seconds, Op op) {
      return requests == 0
          ? Stream.empty()
          : Stream.of(Requests.random(op, requests / seconds, bytes / requests));
    }
  }

  static Period of(Activity activity) {
    return new Period(
        Total.of(activity.summary().reads()),
        Total.of(activity.summary().writes()),
        activity.summary().phases());
  }

  Period followedBy(Period later) {
    return new Period(
        reads.plus(later.reads),
        writes.plus(later.writes),
        join(List.of(phases, later.phases), phases.startNs(), later.phases.endNs(), MAX_PHASES));
  }

  long requests() {
    return reads.requests() + writes.requests();
  }

  List<Requests> whileOn() {
    return Stream.concat(reads.over(onSeconds(), Op.READ), writes.over(onSeconds(), Op.WRITE))
        .toList();
  }

  /** For comparing the periods of one disk, whichever pool it was on. */
  double intensity() {
    return (requests() * OVERHEAD_BYTES + reads.bytes() + writes.bytes()) / onSeconds();
  }

  /**
   * The phases of successive periods as one, with the shortest pauses merged away to bound their
   * number.
   */
  static Phases join(List<Phases> parts, long startNs, long endNs, int maxPhases) {
    long[] edges = parts.stream().flatMapToLong(part -> Arrays.stream(part.edgesNs())).toArray();
    long shortestNs = WorkloadMeter.DEFAULT_MIN_PHASE_NS;
    long[] joined = mergeShortPauses(edges, shortestNs);
    while (joined.length / 2 > maxPhases) {
      shortestNs *= 2;
      joined = mergeShortPauses(joined, shortestNs);
    }
    boolean blurred = shortestNs > WorkloadMeter.DEFAULT_MIN_PHASE_NS;
    return new Phases(startNs, endNs, joined, parts.getLast().meanGapNs(), blurred);
  }

  private static long[] mergeShortPauses(long[] edges, long shortestPauseNs) {
    long[] kept = new long[edges.length];
    int count = 0;
    for (int i = 0; i < edges.length; i += 2) {
      if (count > 0 && edges[i] - kept[count - 1] < shortestPauseNs) {
        kept[count - 1] = Math.max(kept[count - 1], edges[i + 1]);
      } else {
        kept[count++] = edges[i];
        kept[count++] = edges[i + 1];
      }
    }
    return Arrays.copyOf(kept, count);
  }

  private double onSeconds() {
    double onNs = Math.max((double) phases.onNs(), MIN_DUTY * phases.periodNs());
    return Math.max(onNs, (double) WorkloadMeter.DEFAULT_MIN_PHASE_NS) / 1e9;
  }
}
