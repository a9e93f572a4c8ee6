package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.Priority;
import io.sarsen.scheduler.Priority.ServiceClass;
import io.sarsen.scheduler.Striping;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Level 2 for one device. The device gets only the work that keeps it busy, since what it has been
 * given cannot be recalled. In-contract requests go first, in {@link DeadlineOrder}; then a flush
 * that they wait for; then spare work. Each of the three also has turns, so that none can starve.
 *
 * <p>One thread owns it. After any call, poll until it returns null, and again at {@link
 * #wakeAtNs}. Level 1 bounds the queue, so its choices are scans.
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

  private final DeadlineOrder guaranteed = new DeadlineOrder();
  private final DeadlineList spare = new DeadlineList();
  private final SpareThrottle throttle = new SpareThrottle();
  private final GroupCommit commits;
  private final R flush;

  private DeviceProfile profile;
  private long budgetNs = PoolProfile.NO_BUDGET;
  private double smallNs;
  private long headOffset;
  private long lastDisk;
  private long spareTurnNs = Long.MIN_VALUE;

  private int held;
  private long heldNs;
  private int spareHeld;
  private long spareHeldNs;

  /** {@link #poll} returns {@code flush} whenever the device is to be flushed. */
  public DeviceQueue(DeviceProfile profile, R flush) {
    this.profile = profile;
    this.flush = flush;
    flush.op = Op.FLUSH;
    commits = new GroupCommit(profile.cost());
    reprofile(profile);
  }

  public DeviceProfile profile() {
    return profile;
  }

  public void reprofile(DeviceProfile newProfile) {
    profile = newProfile;
    smallNs = profile.cost().unitCostNs(4096);
    commits.configure(profile.cost(), budgetNs);
  }

  /** Takes the {@link PoolProfile#flushBudgetNs} of the tightest promise on the pool. */
  public void setFlushBudget(long newBudgetNs) {
    budgetNs = newBudgetNs;
    reprofile(profile);
  }

  /** A flush request waits for a flush of the device, and then comes from {@link #pollFlushed}. */
  public void add(R request, long nowNs) {
    request.predictedNs = (long) profile.cost().costNs(request.op, request.length);
    request.queuedAtNs = nowNs;
    request.startedAtNs = nowNs;
    request.blockedBy = lastDisk;
    if (request.op == Op.FLUSH) {
      commits.join(request);
    } else if (request.isSpare()) {
      spare.add(request);
    } else {
      guaranteed.add(request);
    }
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
    for (DeviceRequest request : commits.waiting()) {
      if (which.test(cast(request))) {
        commits.promoted();
      }
    }
  }

  /** The next request for the device, if there is one and the device should have it now. */
  public @Nullable R poll(long nowNs) {
    DeviceRequest next = hasBacklog() ? choose(nowNs) : null;
    if (next == null) {
      return null;
    }
    next.startedAtNs = nowNs;
    if (next == flush) {
      flush.predictedNs = (long) profile.cost().flushNs();
      flush.serviceClass =
          commits.start(heldNs, nowNs) ? ServiceClass.GUARANTEED : ServiceClass.SPARE;
    } else {
      remove(next);
      headOffset = next.offset + next.length;
      lastDisk = next.disk;
      hold(next, 1);
    }
    if (next.isSpare()) {
      spareTurnNs = nowNs + (long) (next.predictedNs / PoolProfile.UNRESERVED_SHARE);
    }
    return cast(next);
  }

  /** When a poll may return a request although nothing has arrived or completed, or NEVER. */
  public long wakeAtNs(long nowNs) {
    return hasBacklog() && throttle.pausedUntilNs() > nowNs ? throttle.pausedUntilNs() : NEVER;
  }

  /** Says that a request from {@link #poll} has ended. A flush that failed makes nothing stable. */
  public void complete(R request, boolean succeeded, long nowNs) {
    if (request == flush) {
      commits.end(succeeded, nowNs);
    } else {
      hold(request, -1);
    }
    long tookNs = nowNs - request.startedAtNs;
    if (request.isSpare()) {
      throttle.spareDone(tookNs, profile.depth(), nowNs);
    } else if (request.latencyNs > 0) {
      throttle.promisedDone(request, profile.depth(), nowNs);
    }
  }

  /** A flush request whose flush has ended. Take them all after each completion of a flush. */
  public @Nullable R pollFlushed() {
    DeviceRequest request = commits.pollEnded();
    return request == null ? null : cast(request);
  }

  /** Whether every write that has ended is stable, in which case no flush request may be added. */
  public boolean isClean() {
    return commits.isClean();
  }

  /** Takes back a request that waits, as when the device has failed. */
  public @Nullable R withdraw() {
    DeviceRequest any = guaranteed.queue.first != null ? guaranteed.queue.first : spare.first;
    if (any != null) {
      remove(any);
    } else {
      any = commits.withdraw();
    }
    return any == null ? null : cast(any);
  }

  /** Whether work waits here, and not only on the device. */
  public boolean hasBacklog() {
    return guaranteed.queue.first != null || spare.first != null || commits.isWanted();
  }

  /** Whether spare work is being held back for the sake of a promise. */
  public boolean isBackingOff() {
    return throttle.share() < 1;
  }

  /**
   * The size into which transfers are to be cut, so that a promise does not wait long behind one.
   */
  public int maxIoBytes() {
    return isBackingOff() || MIN_HELD * profile.cost().unitCostNs(Striping.MAX_IO_BYTES) > budgetNs
        ? profile.shortIoBytes()
        : Striping.MAX_IO_BYTES;
  }

  private @Nullable DeviceRequest choose(long nowNs) {
    boolean busy = isBusy();
    if (busy
        && heldNs - spareHeldNs >= Math.floorDiv(profile.depth(), EXTRA_DEPTH_DIVISOR) * smallNs) {
      return null;
    }
    guaranteed.writesWait = guaranteed.writes > 0 && !commits.hasRoomInContract();
    boolean flushIsDue = commits.hasTurn(nowNs) || (guaranteed.writesWait && commits.isWanted());
    DeviceRequest due = flushIsDue ? flush : guaranteed.byTurn(nowNs);
    if (due != null) {
      return due;
    }
    DeviceRequest first = guaranteed.queue.first(guaranteed.writesWait);
    DeviceRequest nextSpare =
        !busy && (first == null || spareHasTurn(nowNs)) ? nextSpare(nowNs) : null;
    if (first != null && nextSpare == null) {
      long freeAtNs = nowNs + heldNs + commits.pendingNs();
      return guaranteed.byDeadline(first, nearest(first, guaranteed.writesWait), freeAtNs);
    }
    return commits.isWantedInContract() && (nextSpare == null || commits.isRested(nowNs))
        ? flush
        : nextSpare;
  }

  private boolean spareHasTurn(long nowNs) {
    boolean flushWaits = commits.isWanted() && !commits.isWantedInContract();
    return nowNs >= spareTurnNs
        && (flushWaits || (spare.first != null && spare.first.deadlineNs < nowNs));
  }

  /** Spare work goes in order of arrival, or of address while the first is not overdue. */
  private @Nullable DeviceRequest nextSpare(long nowNs) {
    if (!throttle.allows(spareHeld, spareHeldNs / smallNs, profile.depth(), nowNs)) {
      return null;
    }
    boolean writesWait = guaranteed.writesWait || !commits.hasRoomForSpareWrites();
    DeviceRequest first = spare.first(writesWait);
    if (commits.isWanted() && (first == null || commits.isRested(nowNs))) {
      return flush;
    }
    return first == null || first.deadlineNs <= nowNs ? first : nearest(first, writesWait);
  }

  /** The next by address from {@code first} on, in a one-way sweep; on flash, {@code first}. */
  private DeviceRequest nearest(DeviceRequest first, boolean writesWait) {
    DeviceRequest nearest = first;
    for (DeviceRequest other = first.later;
        profile.sortByAddress() && other != null;
        other = other.later) {
      // Read as unsigned, the distance to a lower address is the longest.
      if (!other.waits(writesWait)
          && Long.compareUnsigned(other.offset - headOffset, nearest.offset - headOffset) < 0) {
        nearest = other;
      }
    }
    return nearest;
  }

  private boolean isBusy() {
    return held >= profile.depth() || (held >= MIN_HELD && heldNs >= profile.depth() * smallNs);
  }

  private void hold(DeviceRequest request, int sign) {
    held += sign;
    heldNs += sign * request.predictedNs;
    if (request.isSpare()) {
      spareHeld += sign;
      spareHeldNs += sign * request.predictedNs;
    }
    if (request.changesData() && sign > 0) {
      commits.writeStarted(request);
    } else if (request.changesData()) {
      commits.writeEnded(request);
    }
  }

  private void remove(DeviceRequest request) {
    if (request.isSpare()) {
      spare.remove(request);
    } else {
      guaranteed.remove(request);
    }
  }

  @SuppressWarnings("unchecked") // Only add() links requests in, and it takes an R.
  private R cast(DeviceRequest request) {
    return (R) request;
  }
}
