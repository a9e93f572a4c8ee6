package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Priority;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Level 2 for one device. The device gets only the work that keeps it busy, since what it has been
 * given cannot be recalled. The next request is, in this order:
 *
 * <ol>
 *   <li>a deterministic one whose start is due, whatever the other disks have queued;
 *   <li>the in-contract one with the earliest deadline, unless that is beyond its disk's share of
 *       this device and would endanger one that is not;
 *   <li>spare work, in order of arrival.
 * </ol>
 *
 * <p>Where a head has to move, the {@link Elevator} may put another first. Level 1 bounds the
 * queue, so these choices are scans. One thread owns it. After any call, poll until it returns
 * null, and again at {@link #wakeAtNs}.
 *
 * @param <R> the caller's request
 */
public final class DeviceQueue<R extends DeviceRequest> {

  public static final long NEVER = Long.MAX_VALUE;

  /** However large they are, a device that takes two requests gets two, so it never runs dry. */
  private static final int MIN_HELD = 2;

  /**
   * This fraction of the depth again is open to promises alone, so they need not wait for a slot.
   */
  private static final int EXTRA_DEPTH_DIVISOR = 4;

  /** Overdue spare work gets one turn in this many, so that it is not starved by an overload. */
  private static final int TURNS_PER_SPARE = 50;

  /** A request that the device keeps for this much of its promise is a sign of pressure. */
  private static final double SLOW_PART_OF_LATENCY = 0.75;

  private final DeadlineList deterministic = new DeadlineList();
  private final DeadlineList guaranteed = new DeadlineList();
  private final DeadlineList spare = new DeadlineList();
  private final Triage triage = new Triage(guaranteed);
  private final Elevator elevator = new Elevator(guaranteed, spare);
  private final SpareThrottle throttle = new SpareThrottle();
  private DeviceProfile profile;
  private double smallNs;

  private long lastDisk;
  private int turnsSinceSpare;
  private int held;
  private long heldNs;
  private int spareHeld;
  private long spareHeldNs;
  private boolean flushing;

  public DeviceQueue(DeviceProfile profile) {
    this.profile = profile;
    reprofile(profile);
  }

  public DeviceProfile profile() {
    return profile;
  }

  public void reprofile(DeviceProfile newProfile) {
    profile = newProfile;
    triage.reprofile(profile);
    smallNs = profile.cost().unitCostNs(4096);
    elevator.reprofile(profile.cost());
  }

  public void add(R request, long nowNs) {
    request.predictedNs = (long) profile.cost().costNs(request.op, request.length);
    request.queuedAtNs = nowNs;
    request.blockedBy = lastDisk;
    if (listOf(request) == guaranteed) {
      triage.entering(request);
    }
    listOf(request).add(request);
  }

  /** Gives the queued spare requests that match a new priority, as of now. */
  public void promote(Predicate<R> which, Priority priority, long nowNs) {
    DeviceRequest next;
    for (DeviceRequest request = spare.first; request != null; request = next) {
      next = request.later;
      if (which.test(cast(request))) {
        spare.remove(request);
        request.copyPriority(priority);
        add(cast(request), nowNs);
      }
    }
  }

  /** The next request for the device, if there is one and the device should have it now. */
  public @Nullable R poll(long nowNs) {
    DeviceRequest next = hasBacklog() ? choose(nowNs) : null;
    if (next == null) {
      return null;
    }
    remove(next);
    next.startedAtNs = nowNs;
    elevator.started(next);
    lastDisk = next.disk;
    turnsSinceSpare = next.isSpare() ? 0 : Math.min(TURNS_PER_SPARE, turnsSinceSpare + 1);
    hold(next, 1);
    return cast(next);
  }

  /** When a poll may return a request although nothing has arrived or completed, or NEVER. */
  public long wakeAtNs(long nowNs) {
    return spare.first != null && throttle.pausedUntilNs() > nowNs
        ? throttle.pausedUntilNs()
        : NEVER;
  }

  /** Says that the device has finished a request from {@link #poll}. */
  public void complete(R request, long nowNs) {
    hold(request, -1);
    long tookNs = nowNs - request.startedAtNs;
    if (request.isSpare()) {
      throttle.spareDone(tookNs, profile.depth(), nowNs);
    } else if (request.latencyNs > 0) {
      boolean slow =
          tookNs > Math.max(SLOW_PART_OF_LATENCY * request.latencyNs, 2.0 * request.predictedNs);
      throttle.promisedDone(slow, request.startedAtNs, profile.depth(), nowNs);
    }
  }

  /** Says that a request from {@link #poll} was not given to the device after all. */
  public void release(R request) {
    hold(request, -1);
  }

  /** A flush under way takes a place from spare work alone: many devices serve reads beside it. */
  public void flushStarted() {
    flushing = true;
  }

  public void flushEnded(boolean forSpare, long tookNs, long nowNs) {
    flushing = false;
    if (forSpare) {
      throttle.spareDone(tookNs, profile.depth(), nowNs);
    }
  }

  /** Takes back a queued request, as when the device has failed. */
  public @Nullable R withdraw() {
    DeviceRequest any =
        deterministic.first != null
            ? deterministic.first
            : guaranteed.first != null ? guaranteed.first : spare.first;
    if (any == null) {
      return null;
    }
    remove(any);
    any.startedAtNs = any.queuedAtNs;
    return cast(any);
  }

  /** Whether requests wait here, and not only on the device. */
  public boolean hasBacklog() {
    return deterministic.first != null || guaranteed.first != null || spare.first != null;
  }

  /** Whether spare work is being held back for the sake of a promise. */
  public boolean isBackingOff() {
    return throttle.share() < 1;
  }

  /** How many requests the device has. */
  public int held() {
    return held;
  }

  private @Nullable DeviceRequest choose(long nowNs) {
    boolean busy = isBusy(held, heldNs);
    if (busy
        && heldNs - spareHeldNs >= Math.floorDiv(profile.depth(), EXTRA_DEPTH_DIVISOR) * smallNs) {
      return null;
    }
    DeviceRequest merged = busy || !profile.sortByAddress() ? null : elevator.continuation();
    if (merged != null) {
      return merged;
    }
    DeviceRequest next = nextGuaranteed(nowNs);
    DeviceRequest certain = nextDeterministic(next, nowNs);
    if (certain != null) {
      return certain;
    }
    if (busy) {
      return next != null && next.latencyNs > 0 ? next : null;
    }
    DeviceRequest firstSpare = hasRoomForSpare(nowNs) ? spare.first : null;
    if (next == null
        || (firstSpare != null
            && turnsSinceSpare == TURNS_PER_SPARE
            && firstSpare.deadlineNs < nowNs)) {
      next = firstSpare;
    }
    return next != null && profile.sortByAddress()
        ? elevator.choose(next, firstSpare, nowNs + heldNs)
        : next;
  }

  private @Nullable DeviceRequest nextGuaranteed(long nowNs) {
    DeviceRequest first = guaranteed.first;
    return first == null
        ? null
        : withinShare(triage.next(first, nowNs + heldNs + deterministic.workNs), nowNs);
  }

  private void remove(DeviceRequest request) {
    listOf(request).remove(request);
    triage.left(request);
  }

  private boolean isBusy(int requests, long workNs) {
    return requests >= profile.depth()
        || (requests >= MIN_HELD && workNs >= profile.depth() * smallNs);
  }

  private boolean hasRoomForSpare(long nowNs) {
    if (flushing && isBusy(held + 1, heldNs)) {
      return false;
    }
    double depth = throttle.share() * profile.depth();
    return !isBackingOff()
        || (nowNs >= throttle.pausedUntilNs()
            && spareHeld + (flushing ? 1 : 0) < depth
            && spareHeldNs < depth * smallNs);
  }

  /** The most urgent of those whose start is due, or else the first if its rival can wait. */
  private @Nullable DeviceRequest nextDeterministic(@Nullable DeviceRequest rival, long nowNs) {
    DeviceRequest best = deterministic.first;
    if (best == null || best.deadlineNs > nowNs) {
      return best != null && (rival == null || best.promisedAtNs() <= rival.deadlineNs)
          ? best
          : null;
    }
    for (DeviceRequest due = best.later; due != null && due.deadlineNs <= nowNs; due = due.later) {
      best = due.promisedAtNs() < best.promisedAtNs() ? due : best;
    }
    return best;
  }

  /**
   * Chance and sequential runs put a disk beyond its share of one device for a while. Its request
   * may still go by its deadline, but only on time that those with less excess have to spare. What
   * goes in its place is due no later than the endangered request, so a backlog cannot starve both.
   */
  private DeviceRequest withinShare(DeviceRequest first, long nowNs) {
    DeviceRequest next = first;
    for (DeviceRequest other; (other = endangeredBy(next, nowNs)) != null; ) {
      next = other;
    }
    return next;
  }

  /** What has to go instead, if serving this one would endanger a request with less excess. */
  private @Nullable DeviceRequest endangeredBy(DeviceRequest first, long nowNs) {
    long doneNs = nowNs + heldNs + first.predictedNs;
    DeviceRequest lowest = first;
    for (DeviceRequest other = first.later;
        first.excessNs > 0 && other != null;
        other = other.later) {
      if (other.excessNs < first.excessNs && !Triage.mayGiveWay(other, first)) {
        doneNs += other.predictedNs;
        lowest = other.excessNs < lowest.excessNs ? other : lowest;
        if (doneNs > (canHelp(other, first) ? other.lastTargetNs() : other.targetNs())) {
          return lowest;
        }
      }
    }
    return null;
  }

  /** A disk with few misses gives up its margin for one with more, or with far less time. */
  private static boolean canHelp(DeviceRequest helper, DeviceRequest needy) {
    return needy.latencyNs > 0
        && helper.hasMissesToSpare()
        && (helper.missesUsed < needy.missesUsed || helper.latencyNs > 2 * needy.latencyNs);
  }

  private void hold(DeviceRequest request, int sign) {
    held += sign;
    heldNs += sign * request.predictedNs;
    if (request.isSpare()) {
      spareHeld += sign;
      spareHeldNs += sign * request.predictedNs;
    }
  }

  private DeadlineList listOf(DeviceRequest request) {
    return switch (request.serviceClass) {
      case SPARE -> spare;
      case GUARANTEED -> guaranteed;
      case DETERMINISTIC -> deterministic;
    };
  }

  @SuppressWarnings("unchecked") // Only add() links requests in, and it takes an R.
  private R cast(DeviceRequest request) {
    return (R) request;
  }
}
