package io.sarsen.scheduler.device;

import static java.util.Objects.requireNonNullElse;

import org.jspecify.annotations.Nullable;

/**
 * Chooses who is late when more bursts coincide than a device can serve in time. In order of
 * deadline that is whoever came last, and then everyone behind the backlog. Here the fewest
 * requests that must be late are deferred (Moore and Hodgson's algorithm), and they are taken from
 * the disks that have used least of their allowed misses.
 *
 * <p>Only the time between a request's promise and its deadline is used. So a disk that holds its
 * deterministic share is never deferred, and a deferred request still ends by its deadline.
 */
final class Triage {

  /** No disk is made to use more of its allowed misses than this for the sake of another. */
  private static final double MAX_USED = 0.9;

  /** Or more than this, for one that is further beyond its share of this device. */
  private static final double MAX_USED_FOR_SKEW = 0.5;

  /** Requests are planned to end this much of their latency early, as predictions err. */
  private static final double MARGIN = 1.0 / 32;

  /**
   * A disk that allows few misses gets up to this much, from those that can far better bear one.
   */
  private static final double MAX_MARGIN = 1.0 / 4;

  private static final double FAR_BETTER = 0.5;

  /** Where a head has to move, the sum of a dozen service times can be off by this many. */
  private static final int SEEKS_OF_MARGIN = 3;

  private final DeadlineList queue;

  /** No queued request has to end before this. */
  private long earliestNs = Long.MAX_VALUE;

  private int deferred;
  private boolean seeks;

  Triage(DeadlineList queue) {
    this.queue = queue;
  }

  void reprofile(DeviceProfile profile) {
    seeks = profile.sortByAddress();
  }

  /** A request is about to join the queue. */
  void entering(DeviceRequest request) {
    request.deferred = false;
    if (request.latencyNs == 0) {
      return;
    }
    earliestNs = Math.min(queue.first == null ? Long.MAX_VALUE : earliestNs, safeAtNs(request));
    for (DeviceRequest other = queue.first; deferred > 0 && other != null; other = other.later) {
      request.missesUsed += other.deferred && other.disk == request.disk ? other.missCost : 0;
    }
  }

  void left(DeviceRequest request) {
    deferred -= request.deferred ? 1 : 0;
    request.deferred = false;
  }

  /** The request to serve next, if the device will be free for it at {@code freeAtNs}. */
  DeviceRequest next(DeviceRequest first, long freeAtNs) {
    long drainedNs = freeAtNs + queue.workNs;
    if (drainedNs <= earliestNs || drainedNs > first.deadlineNs) {
      return first;
    }
    long slackNs = plan(first, freeAtNs);
    DeviceRequest next = first;
    while (next != null && next.deferred && next.predictedNs > slackNs) {
      next = next.later;
    }
    return next == null ? first : next;
  }

  /**
   * Whether a request need not be protected from one that is further beyond its share of this
   * device: that of an oversubscribed pool, whose disk can better bear a miss, or that of a disk
   * whose promise is broken already.
   */
  static boolean mayGiveWay(DeviceRequest request, DeviceRequest skewed) {

    return request.deferred
        || (request.missesUsed > 1 && skewed.excessNs < request.latencyNs / 4)
        || (request.latencyNs > 0
            && request.deadlineNs > request.promisedAtNs() + request.latencyNs / 4
            && usedIfLate(request) < Math.min(MAX_USED_FOR_SKEW, usedIfLate(skewed)));
  }

  /**
   * Defers requests until the others end in time, and returns the time that those have to spare.
   */
  private long plan(DeviceRequest first, long freeAtNs) {
    long doneNs = freeAtNs;
    long slackNs = Long.MAX_VALUE;
    // No request so far can be deferred for less.
    double lowestUsed = Double.POSITIVE_INFINITY;
    earliestNs = Long.MAX_VALUE;
    for (DeviceRequest due = first; due != null; due = due.later) {
      if (due.deferred) {
        continue;
      }
      doneNs += due.predictedNs;
      if (due.latencyNs > 0) {
        doneNs -= deferUntilInTime(due, freeAtNs, doneNs);
        while (!due.deferred && doneNs > safeAtNs(due) && lowestUsed < farBetterThan(due)) {
          DeviceRequest other = cheapest(due, farBetterThan(due));
          lowestUsed = other == null ? farBetterThan(due) : lowestUsed;
          doneNs -= other == null ? 0 : defer(other);
        }
        slackNs = due.deferred ? slackNs : Math.min(slackNs, safeAtNs(due) - doneNs);
        earliestNs = due.deferred ? earliestNs : Math.min(earliestNs, safeAtNs(due));
      }
      lowestUsed = due.deferred ? lowestUsed : Math.min(lowestUsed, usedIfLate(due));
    }
    return slackNs;
  }

  /** Defers requests ahead of one that would end late, or else itself. Returns the time gained. */
  private long deferUntilInTime(DeviceRequest due, long freeAtNs, long doneNs) {
    long soonestNs = freeAtNs + due.predictedNs;
    if (soonestNs > due.promisedAtNs()) {
      return defer(due);
    }
    long targetNs = Math.max(soonestNs, due.promisedAtNs() - (long) (MARGIN * due.latencyNs));
    long gainedNs = 0;
    while (!due.deferred && doneNs - gainedNs > targetNs) {
      gainedNs += defer(requireNonNullElse(cheapest(due, usedIfLate(due)), due));
    }
    return gainedNs;
  }

  /** The request ahead of this one whose disk can best bear a miss, if it would stay below this. */
  private static @Nullable DeviceRequest cheapest(DeviceRequest due, double belowUsed) {
    DeviceRequest cheapest = null;
    double lowest = Math.min(MAX_USED, belowUsed);
    for (DeviceRequest other = due.earlier; other != null; other = other.earlier) {
      boolean eligible = other.excessNs >= due.excessNs || usedIfLate(other) < MAX_USED_FOR_SKEW;
      if (!other.deferred && eligible && usedIfLate(other) < lowest) {
        cheapest = other;
        lowest = usedIfLate(other);
      }
    }
    return cheapest;
  }

  private long defer(DeviceRequest request) {
    request.deferred = true;
    deferred++;
    for (DeviceRequest other = queue.first; other != null; other = other.later) {
      other.missesUsed += other.disk == request.disk ? request.missCost : 0;
    }
    return request.predictedNs;
  }

  private static double usedIfLate(DeviceRequest request) {
    return request.latencyNs == 0 ? 0 : request.missesUsed + request.missCost;
  }

  private static double farBetterThan(DeviceRequest request) {
    return Math.min(MAX_USED, FAR_BETTER * usedIfLate(request));
  }

  private long safeAtNs(DeviceRequest request) {
    double jitter = seeks ? (double) SEEKS_OF_MARGIN * request.predictedNs / request.latencyNs : 0;
    double margin = Math.clamp(Math.max(jitter, request.missCost / 2.0), MARGIN, MAX_MARGIN);
    return request.promisedAtNs() - (long) (margin * request.latencyNs);
  }
}
