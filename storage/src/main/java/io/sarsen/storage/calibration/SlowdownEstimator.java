package io.sarsen.storage.calibration;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import java.util.Arrays;

/**
 * Follows how much slower than calibrated one device is, from the requests that it serves. What is
 * seen in an interval corrects only the term of the cost that made up most of its work.
 *
 * <p>A device with little to do takes longer for each request without being slow, so the two
 * directions need different evidence. The slowdown rises only on the pace of a device that has work
 * waiting for it. It falls when all the time that the device was busy, however lightly, is less
 * than the slowdown would predict. It never goes below 1: holes, caches and lucky addresses all
 * look like speed, and none can be promised.
 */
public final class SlowdownEstimator {

  private static final CostTerm[] TERMS = CostTerm.values();
  private static final int MIN_REQUESTS = 24;

  /** The part of a gap that each update closes. */
  private static final double GAIN = 0.6;

  /** One long pause must not pass for a device a hundred times slower. */
  private static final double MAX_STEP = 3;

  /** From this share of the work on, transfers are taken to be what is mispredicted. */
  private static final double TRANSFER_SHARE = 0.3;

  /** Some requests' time on the device, and their work as calibrated. */
  private final class Window {
    final double[] workNs = new double[TERMS.length];
    int requests;
    double tookNs;

    void add(Op op, long length, boolean withOverhead, long ns) {
      double overheadNs = cost.costNs(op, 0);
      requests++;
      tookNs += (double) ns;
      workNs[CostTerm.of(op, false).ordinal()] += withOverhead ? overheadNs : 0;
      workNs[CostTerm.of(op, true).ordinal()] += cost.costNs(op, length) - overheadNs;
    }

    CostTerm mainTerm() {
      boolean transfer =
          work(CostTerm.READ_TRANSFER) + work(CostTerm.WRITE_TRANSFER)
              >= TRANSFER_SHARE * Arrays.stream(workNs).sum();
      CostTerm read = CostTerm.of(Op.READ, transfer);
      CostTerm write = CostTerm.of(Op.WRITE, transfer);
      // Writes are the less predictable, so they are blamed for any fair share of them.
      return work(write) >= TRANSFER_SHARE * work(read) && work(write) > 0 ? write : read;
    }

    /** Returns the slowdown of one term that would explain the time taken. */
    double slowdownOf(CostTerm term) {
      double restNs = tookNs;
      for (CostTerm other : TERMS) {
        restNs -= other == term ? 0 : slowdown(other) * work(other);
      }
      return restNs / Math.max(1, work(term));
    }

    double work(CostTerm term) {
      return workNs[term.ordinal()];
    }

    void clear() {
      Arrays.fill(workNs, 0);
      requests = 0;
      tookNs = 0;
    }
  }

  private final double[] slowdowns = new double[TERMS.length];
  private final double[] lastPaces = new double[TERMS.length];
  private final Window busy = new Window();
  private final Window saturated = new Window();
  private CostModel cost;

  private int inFlight;
  private long busySinceNs;
  private long lastEndOffset;
  private boolean workWaited;
  private boolean isSaturated;
  private long saturatedSinceNs;

  public SlowdownEstimator(CostModel cost) {
    this.cost = cost;
    reset(cost);
  }

  /** Forgets all that was seen, and goes on from this cost. */
  public void reset(CostModel newCost) {
    cost = newCost;

    for (CostTerm term : TERMS) {
      set(term, 1);
    }
  }

  /** Takes a slowdown that was measured in another way. */
  public void set(CostTerm term, double slowdown) {
    slowdowns[term.ordinal()] = Math.max(1, slowdown);
    lastPaces[term.ordinal()] = 0;
    busy.clear();
    saturated.clear();
  }

  public double slowdown(CostTerm term) {
    return slowdowns[term.ordinal()];
  }

  /**
   * Notes that a flush has ended. The time up to the end of a flush says nothing about the requests
   * that waited behind it.
   */
  public void flushed(long nowNs) {
    busySinceNs = nowNs;
    isSaturated = false;
  }

  public void started(long nowNs) {
    if (inFlight++ == 0) {
      busySinceNs = nowNs;
    }
    if (workWaited) {
      workWaited = false;
      isSaturated = true;
      saturatedSinceNs = nowNs;
    }
  }

  /**
   * Takes in a request that the device has finished.
   *
   * @param predictable whether the cost should hold for it: a read or a write that succeeded, with
   *     no flush in its way
   * @param backlog whether other requests are waiting for the device
   */
  public void finished(
      Op op, long offset, long length, boolean predictable, boolean backlog, long nowNs) {
    inFlight--;
    if (predictable) {
      // A request that follows on may have been spared its overhead.
      busy.add(op, length, offset != lastEndOffset, nowNs - busySinceNs);
      if (isSaturated) {
        saturated.add(op, length, true, nowNs - saturatedSinceNs);
      }
    }
    lastEndOffset = offset + length;
    busySinceNs = nowNs;
    isSaturated = false;
    workWaited = backlog;
  }

  /** Moves a slowdown by what has been seen. Call it a few times a second. */
  public void update() {
    if (busy.requests >= MIN_REQUESTS) {
      CostTerm term = busy.mainTerm();
      slowdowns[term.ordinal()] =
          Math.max(1, slowdown(term) + GAIN * Math.min(0, busy.slowdownOf(term) - slowdown(term)));
      busy.clear();
    }
    if (saturated.requests >= MIN_REQUESTS) {
      CostTerm term = saturated.mainTerm();
      double pace = saturated.slowdownOf(term);
      double twiceSeen =
          Math.min(Math.min(pace, lastPaces[term.ordinal()]), MAX_STEP * slowdown(term));
      slowdowns[term.ordinal()] += GAIN * Math.max(0, twiceSeen - slowdown(term));
      lastPaces[term.ordinal()] = pace;
      saturated.clear();
    }
  }
}
