package io.sarsen.volume.regions;

import io.sarsen.scheduler.Contract;

/**
 * Chooses the regions that have a <em>write intent</em>: a stored note that they may be being
 * written. A write that has to wait for its intent takes about three times as long. Where that
 * happens more often than the promise can bear, ever larger surroundings get their intents with it.
 * A write that continues a run of written regions sets the intents of as many again, as read-ahead
 * does, so a sequential writer seldom waits.
 */
public final class Intents {
  /** The part of its allowed misses that a disk may spend on intents, or else of its writes. */
  private static final double OF_ALLOWED_MISSES = 0.25;

  private static final double WITHOUT_LATENCY = 0.02;

  /** How many intents may be stored in a row, beyond that. */
  private static final int MAX_CREDIT = 64;

  private static final int MAX_CREDIT_WITH_LATENCY = 4;
  private static final int SLOW_PER_LATENCY = 4;
  private static final int MAX_WIDENING = Integer.numberOfTrailingZeros(RegionSet.MAX_REGIONS);

  /** The regions that are to have an intent. */
  public final RegionSet wanted = new RegionSet();

  /** Written to since the last sweep. */
  private final RegionSet active = new RegionSet();

  private double credit = MAX_CREDIT;
  private boolean lastWaitWasSlow;

  /** An intent covers two to the power of this many regions. */
  private int widening;

  /** Notes a write to a column of this size, and returns whether {@link #wanted} has grown. */
  public boolean add(long offset, long length, Contract contract, long sizeBytes) {
    credit =
        contract.hasLatency()
            ? Math.min(
                MAX_CREDIT_WITH_LATENCY, credit + OF_ALLOWED_MISSES * contract.allowedMissShare())
            : Math.min(MAX_CREDIT, credit + WITHOUT_LATENCY);
    active.add(offset, length);
    if (wanted.covers(offset, length)) {
      return false;
    }
    if (credit >= 1) {
      credit--;
    } else {
      widening = Math.min(MAX_WIDENING, widening + 1);
    }
    long span = 1L << (wanted.shift() + widening);
    long from = offset / span * span;
    long end = offset + length;
    long aheadEnd = Math.ceilDiv(end + active.bytesLeadingTo(offset), span) * span;
    wanted.add(from, Math.clamp(sizeBytes, end, aheadEnd) - from);
    return true;
  }

  /**
   * Notes how long a write has waited for its intent, and charges for a wait that cost it much of
   * its latency. A whole burst may wait for one intent, so this can leave a debt, which later
   * writes pay off.
   */
  public void waited(long waitNs, Contract contract) {
    lastWaitWasSlow = contract.hasLatency() && waitNs >= contract.latencyNs() / SLOW_PER_LATENCY;
    credit = lastWaitWasSlow ? Math.max(-MAX_CREDIT, credit - 1) : credit;
  }

  /** Returns whether the promise can bear that intents are cleared, and have to be set again. */
  public boolean mayBeCleared(Contract contract) {
    return !contract.deterministic()
        && (!contract.hasLatency() || credit >= (lastWaitWasSlow ? 1 : 0));
  }

  /** Returns the time between sweeps. It is longer than usual while intents are hard to bear. */
  public long sweepIntervalNs(long usualNs) {
    return usualNs * (1 + widening);
  }

  /** Lets the next sweep clear the regions that have been written so far too. */
  public void forgetActivity() {
    active.clear();
  }

  /** Clears the intents of the regions that have been idle since the last sweep, but for some. */
  public void sweep(RegionSet kept) {
    active.addAll(kept);
    wanted.retainTouched(active);
    active.clear();
    widening = Math.max(0, widening - 1);
  }
}
