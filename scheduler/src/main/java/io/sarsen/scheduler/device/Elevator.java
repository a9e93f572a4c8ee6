package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Op;
import org.jspecify.annotations.Nullable;

/** Address order for a device whose head has to move, as far as the deadlines allow it. */
final class Elevator {

  /** Address order delays an in-contract request by no more than this many requests' time. */
  private static final int MAX_SORTED_AHEAD = 32;

  /** About a track of a hard disk: the head reaches it with no seek to speak of. */
  private static final long NEARBY_BYTES = 1 << 20;

  private final DeadlineList guaranteed;
  private final DeadlineList spare;
  private long maxSortedAheadNs;
  private long headOffset;

  Elevator(DeadlineList guaranteed, DeadlineList spare) {
    this.guaranteed = guaranteed;
    this.spare = spare;
  }

  void reprofile(double smallRequestNs) {
    maxSortedAheadNs = (long) (MAX_SORTED_AHEAD * smallRequestNs);
  }

  void started(DeviceRequest request) {
    headOffset = request.op == Op.FLUSH ? headOffset : request.offset + request.length;
  }

  /**
   * What to serve in place of {@code next}, if the device will be free for it at {@code freeAtNs}.
   *
   * @param firstSpare null while spare work has to wait
   */
  DeviceRequest choose(DeviceRequest next, @Nullable DeviceRequest firstSpare, long freeAtNs) {
    DeviceRequest nearby = next.isSpare() ? null : nearby();
    if (nearby != null && nearby != next && leavesPromisesKept(nearby, freeAtNs)) {
      return nearby;
    }
    DeviceRequest nearest = nearest(nearest(next, guaranteed.first), firstSpare);
    if (nearest != next && nearest.isSpare() && !leavesDeadlinesSafe(nearest, freeAtNs)) {
      nearest = nearest(next, guaranteed.first);
    }
    return nearest == next || leavesDeadlinesSafe(nearest, freeAtNs) ? nearest : next;
  }

  private @Nullable DeviceRequest nearby() {
    DeviceRequest found = null;
    for (DeviceRequest other = guaranteed.first; other != null; other = other.later) {
      if (other.op != Op.FLUSH
          && Math.abs(distanceTo(other)) <= NEARBY_BYTES
          && (found == null || isNearer(other, found))) {
        found = other;
      }
    }
    return found;
  }

  /**
   * Under a backlog no request has half of its latency to spare, so the sweep stops. Leaving a run
   * of requests then costs a seek to come back for each, and the backlog grows for everyone.
   */
  private boolean leavesPromisesKept(DeviceRequest nearby, long freeAtNs) {
    long doneNs = freeAtNs + nearby.predictedNs;
    for (DeviceRequest due = guaranteed.first; due != null && due != nearby; due = due.later) {
      doneNs += due.predictedNs;
      boolean givesWay = due.disk == nearby.disk || due.deferred;
      if (doneNs
          > (givesWay
              ? due.deadlineNs
              : due.hasMissesToSpare() ? due.lastTargetNs() : due.targetNs())) {
        return false;
      }
    }
    return true;
  }

  private DeviceRequest nearest(DeviceRequest known, @Nullable DeviceRequest list) {
    DeviceRequest nearest = known;
    for (DeviceRequest other = list; other != null; other = other.later) {
      nearest = isNearer(other, nearest) ? other : nearest;
    }
    return nearest;
  }

  /** A one-way sweep: read as unsigned, the distance to a lower address is the longest. */
  private boolean isNearer(DeviceRequest one, DeviceRequest other) {
    return Long.compareUnsigned(distanceTo(one), distanceTo(other)) < 0;
  }

  /** A flush has no address, so it is always on the way. */
  private long distanceTo(DeviceRequest request) {
    return request.op == Op.FLUSH ? 0 : request.offset - headOffset;
  }

  private boolean leavesDeadlinesSafe(DeviceRequest candidate, long freeAtNs) {
    long doneNs = freeAtNs + candidate.predictedNs;
    for (DeviceRequest due = guaranteed.first; due != null; due = due.later) {
      doneNs += due == candidate ? 0 : due.predictedNs;
      // A promise of throughput alone has no latency to spare: its client may be waiting for it.
      if (due != candidate
          && ((due.latencyNs == 0 && candidate.isSpare())
              || doneNs > Math.min(due.targetNs(), due.queuedAtNs + maxSortedAheadNs))) {
        return false;
      }
    }
    for (DeviceRequest due = spare.first;
        candidate.isSpare() && due != null && due != candidate;
        due = due.later) {
      doneNs += due.predictedNs;
      if (doneNs > due.deadlineNs) {
        return false;
      }
    }
    return true;
  }
}
