package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Op;
import org.jspecify.annotations.Nullable;

/**
 * Level 2 for one device. It takes the next request by address while that leaves every earlier
 * deadline safe, and otherwise the earliest deadline. The device gets only the work that keeps it
 * busy, since a submitted request cannot be recalled.
 *
 * <p>Level 1 bounds the queue at some dozens of requests, so it is one list in deadline order, and
 * address order is found by a scan. One thread owns it. After any call, poll until it returns null.
 *
 * @param <R> the caller's request
 */
public final class DeviceQueue<R extends DeviceRequest> {

  /** However large they are, a device of depth 2 or more gets two requests, so it never idles. */
  private static final int MIN_IN_FLIGHT = 2;

  private DeviceProfile profile;
  private @Nullable DeviceRequest earliest;
  private @Nullable DeviceRequest latest;
  private long headOffset;
  private int inFlight;
  private long inFlightNs;

  public DeviceQueue(DeviceProfile profile) {
    this.profile = profile;
  }

  public DeviceProfile profile() {
    return profile;
  }

  public void reprofile(DeviceProfile newProfile) {
    profile = newProfile;
  }

  /** Queues a request. Equal deadlines keep their order of arrival. */
  public void add(R request) {
    request.predictedNs = (long) profile.cost().costNs(request.op, request.length);
    DeviceRequest before = latest;
    while (before != null && before.deadlineNs > request.deadlineNs) {
      before = before.earlier;
    }
    DeviceRequest after = before == null ? earliest : before.later;
    join(before, request);
    join(request, after);
  }

  /** The next request for the device, if there is one and the device should have it now. */
  public @Nullable R poll(long nowNs) {
    DeviceRequest next = earliest;
    if (next == null || isDeviceBusy()) {
      return null;
    }
    if (profile.sortByAddress()) {
      DeviceRequest nearest = nextByAddress(next);
      next = leavesDeadlinesSafe(nearest, nowNs) ? nearest : next;
    }
    if (next.op != Op.FLUSH) {
      headOffset = next.offset + next.length;
    }
    inFlight++;
    inFlightNs += next.predictedNs;
    return unlink(next);
  }

  /** Records that the device has finished a request from {@link #poll}. */
  public void complete(R request) {
    inFlight--;
    inFlightNs -= request.predictedNs;
  }

  /** Removes the queued request with the earliest deadline, as when the device has failed. */
  public @Nullable R withdraw() {
    return earliest == null ? null : unlink(earliest);
  }

  /** Whether requests wait here, and not only on the device. */
  public boolean hasBacklog() {
    return earliest != null;
  }

  /** The number of requests in flight on the device. */
  public int held() {
    return inFlight;
  }

  private boolean isDeviceBusy() {
    return inFlight >= profile.depth()
        || (inFlight >= MIN_IN_FLIGHT
            && inFlightNs >= profile.depth() * profile.cost().unitCostNs(4096));
  }

  /** C-SCAN order: read as unsigned, the distance to a lower address is the longest. */
  private DeviceRequest nextByAddress(DeviceRequest first) {
    DeviceRequest nearest = first;
    for (DeviceRequest other = first.later; other != null; other = other.later) {
      if (Long.compareUnsigned(distanceTo(other), distanceTo(nearest)) < 0) {
        nearest = other;
      }
    }
    return nearest;
  }

  /** A flush has no address, so it needs no seek. */
  private long distanceTo(DeviceRequest request) {
    return request.op == Op.FLUSH ? 0 : request.offset - headOffset;
  }

  private boolean leavesDeadlinesSafe(DeviceRequest candidate, long nowNs) {
    long doneNs = nowNs + inFlightNs + candidate.predictedNs;
    for (DeviceRequest due = earliest; due != null && due != candidate; due = due.later) {
      doneNs += due.predictedNs;
      if (doneNs > due.deadlineNs) {
        return false;
      }
    }
    return true;
  }

  @SuppressWarnings("unchecked") // Only add() links requests in, and it takes an R.
  private R unlink(DeviceRequest request) {
    join(request.earlier, request.later);
    request.earlier = null;
    request.later = null;
    return (R) request;
  }

  private void join(@Nullable DeviceRequest before, @Nullable DeviceRequest after) {
    if (before == null) {
      earliest = after;
    } else {
      before.later = after;
    }
    if (after == null) {
      latest = before;
    } else {
      after.earlier = before;
    }
  }
}
