package io.sarsen.scheduler.workload;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;

/**
 * Keeps a stream's longest pauses, and afterwards decides which were off phases: those too long to
 * be chance gaps between Poisson arrivals at the rate that the stream has while it is on.
 */
final class PhaseFinder {

  /** Of n exponential gaps, one exceeds (ln n + this) times the mean in about 2% of streams. */
  private static final double MARGIN = 4;

  private record Pause(long startNs, long lengthNs) {}

  private final long startNs;
  private final long minPhaseNs;

  // A binary heap with the shortest pause at the root.
  private final long[] pauseStartNs;
  private final long[] pauseNs;
  private int pauses;

  private long longestDroppedNs;
  private long firstNs;
  private long lastNs;
  private long requests;

  PhaseFinder(long nowNs, long minPhaseNs, int maxPauses) {
    if (minPhaseNs <= 0 || maxPauses <= 0) {
      throw new IllegalArgumentException("the shortest phase and the pauses kept must be above 0");
    }
    this.minPhaseNs = minPhaseNs;
    startNs = nowNs;
    lastNs = nowNs;
    pauseStartNs = new long[maxPauses];
    pauseNs = new long[maxPauses];
  }

  void arrived(long nowNs) {
    if (requests++ == 0) {
      firstNs = nowNs;
    }
    long gapNs = nowNs - lastNs;
    if (gapNs >= minPhaseNs) {
      keep(lastNs, gapNs);
    }
    lastNs += Math.max(0, gapNs);
  }

  Phases until(long nowNs) {
    long endNs = Math.max(nowNs, lastNs);
    if (requests == 0) {
      return new Phases(startNs, endNs, new long[0], 0, false);
    }
    var candidates = new ArrayList<Pause>();
    for (int i = 0; i < pauses; i++) {
      candidates.add(new Pause(pauseStartNs[i], pauseNs[i]));
    }
    if (endNs - lastNs >= minPhaseNs) {
      candidates.add(new Pause(lastNs, endNs - lastNs));
    }
    candidates.sort(Comparator.comparingLong(Pause::lengthNs).reversed());

    // Each pause taken out raises the rate of what is left, and so may expose the next.
    double maxRandomGaps = Math.log((double) requests) + MARGIN;
    long busyNs = endNs - startNs;
    int off = 0;
    while (off < candidates.size()) {
      long lengthNs = candidates.get(off).lengthNs();
      if (lengthNs <= maxRandomGaps * (busyNs - lengthNs) / Math.max(1, requests - off)) {
        break;
      }
      busyNs -= lengthNs;
      off++;
    }
    long meanGapNs = busyNs / Math.max(1, requests - off);
    return new Phases(
        startNs,
        endNs,
        edges(candidates.subList(0, off), endNs, meanGapNs),
        meanGapNs,
        longestDroppedNs > maxRandomGaps * meanGapNs);
  }

  /** A phase outlasts its last request by a mean gap, and lasts at least the shortest phase. */
  private long[] edges(List<Pause> off, long endNs, long meanGapNs) {
    off.sort(Comparator.comparingLong(Pause::startNs));
    long[] edges = new long[2 * off.size() + 2];
    int count = 0;
    long onNs = startNs;
    for (Pause pause : off) {
      long resumeNs = pause.startNs() + pause.lengthNs();
      long offNs = Math.max(pause.startNs() + meanGapNs, onNs + minPhaseNs);
      if (pause.startNs() == startNs && firstNs > startNs) {
        onNs = resumeNs;
      } else if (offNs < resumeNs) {
        edges[count++] = onNs;
        edges[count++] = offNs;
        onNs = resumeNs;
      }
    }
    if (onNs <= lastNs) {
      edges[count++] = onNs;
      edges[count++] = endNs > startNs ? Math.max(endNs, onNs + minOpenNs(onNs)) : endNs;
    }
    return Arrays.copyOf(edges, count);
  }

  /** A phase that the end of the period cuts short must not show a rate that it never had. */
  private long minOpenNs(long onNs) {
    return onNs > startNs ? minPhaseNs : 0;
  }

  private void keep(long fromNs, long lengthNs) {
    int at;
    if (pauses < pauseNs.length) {
      for (at = pauses++; at > 0 && pauseNs[(at - 1) / 2] > lengthNs; at = (at - 1) / 2) {
        move((at - 1) / 2, at);
      }
    } else {
      longestDroppedNs = Math.max(longestDroppedNs, Math.min(lengthNs, pauseNs[0]));
      if (lengthNs <= pauseNs[0]) {
        return;
      }
      at = 0;
      for (int child = 1; child < pauses; child = 2 * at + 1) {
        child += child + 1 < pauses && pauseNs[child + 1] < pauseNs[child] ? 1 : 0;
        if (pauseNs[child] >= lengthNs) {
          break;
        }
        move(child, at);
        at = child;
      }
    }
    pauseStartNs[at] = fromNs;
    pauseNs[at] = lengthNs;
  }

  private void move(int from, int to) {
    pauseStartNs[to] = pauseStartNs[from];
    pauseNs[to] = pauseNs[from];
  }
}
