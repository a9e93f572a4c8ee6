package io.sarsen.scheduler.device;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import org.jspecify.annotations.Nullable;

/** Address order for a device whose head has to move, as far as the deadlines allow it. */
final class Elevator {

  /** Address order delays an in-contract request by no more than this many requests' time. */
  private static final int MAX_SORTED_AHEAD = 32;

  /** About a track of a hard disk: the head reaches it with no seek to speak of. */
  private static final long NEARBY_BYTES = 1 << 20;

  /** A run goes on ahead of all deadlines for this much of a small request's time. */
  private static final double MAX_MERGED = 0.25;

  /** The part of a small request's time that a command takes when the head need not move. */
  private static final double COMMAND = 0.01;

  private final DeadlineList guaranteed;
  private final DeadlineList spare;
  private CostModel cost = CostModel.uniform(1);
  private double smallNs;
  private long maxSortedAheadNs;
  private long headOffset;

  /** The time spent on transfers since the head last moved. */
  private double runNs;

  Elevator(DeadlineList guaranteed, DeadlineList spare) {
    this.guaranteed = guaranteed;
    this.spare = spare;
  }

  void reprofile(CostModel deviceCost) {
    cost = deviceCost;
    smallNs = cost.unitCostNs(4096);
    maxSortedAheadNs = (long) (MAX_SORTED_AHEAD * smallNs);
  }

  void started(DeviceRequest request) {
    runNs = distanceTo(request) == 0 ? runNs + transferNs(request) : 0;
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

  /**
   * A request that starts where the head stands is as good as merged with the one before it. It
   * takes a moment now, and would take a seek from everyone later.
   */
  @Nullable DeviceRequest continuation() {
    for (DeviceRequest other = guaranteed.first; other != null; other = other.later) {
      if (distanceTo(other) == 0 && runNs + transferNs(other) <= MAX_MERGED * smallNs) {
        return other;
      }
    }
    return null;
  }

  /** What is left of a request's time without its seek. */
  private double transferNs(DeviceRequest request) {
    double perByteNs = request.op == Op.READ ? cost.readNsPerByte() : cost.writeNsPerByte();
    return request.op == Op.READ || request.op == Op.WRITE
        ? COMMAND * smallNs + request.length * perByteNs
        : smallNs;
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
