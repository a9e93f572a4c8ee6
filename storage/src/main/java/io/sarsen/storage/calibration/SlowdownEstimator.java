package io.sarsen.storage.calibration;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;

/**
 * Follows how much slower than calibrated one device is, from the requests that it serves.
 *
 * <p>A device with little to do takes longer for each request without being slow, so the two
 * directions need different evidence. The slowdown rises only on the service times of a device that
 * has a backlog. It falls when all the time that the device was busy, however lightly, is less than
 * the slowdown would predict. It never goes below 1: holes, caches and lucky addresses all look
 * like speed, and none can be promised.
 */
public final class SlowdownEstimator {

  private static final int MIN_REQUESTS = 24;

  /** The fraction of the error that each update corrects. */
  private static final double GAIN = 0.6;

  /** One long pause must not pass for a device a hundred times slower. */
  private static final double MAX_STEP = 3;

  private CostModel cost;
  private double slowdown = 1;
  private double lastRatio;

  private int inFlight;
  private long busySinceNs;
  private long lastEndOffset;
  private boolean workWaited;
  private boolean full;
  private long fullSinceNs;

  private int requests;
  private double busyNs;
  private double minWorkNs;
  private int fullRequests;
  private double fullNs;
  private double fullWorkNs;

  public SlowdownEstimator(CostModel cost) {
    this.cost = cost;
  }

  /** Forgets all that was seen, and goes on from this cost and slowdown. */
  public void reset(CostModel newCost, double newSlowdown) {
    cost = newCost;
    slowdown = Math.max(1, newSlowdown);
    lastRatio = 0;
    startWindow();
    startFullWindow();
  }

  public double slowdown() {
    return slowdown;
  }

  public void started(long nowNs) {
    if (inFlight++ == 0) {
      busySinceNs = nowNs;
    }
    if (workWaited) {
      workWaited = false;
      full = true;
      fullSinceNs = nowNs;
    }
  }

  /**
   * Records a request that the device has finished.
   *
   * @param predictable whether the cost should hold for it: a read or a write that succeeded, with
   *     no flush in its way
   * @param backlog whether other requests are waiting for the device
   */
  public void finished(
      Op op, long offset, long length, boolean predictable, boolean backlog, long nowNs) {
    inFlight--;
    if (predictable) {
      double workNs = cost.costNs(op, length);
      requests++;
      busyNs += (double) (nowNs - busySinceNs);
      // A request that follows on may have been spared its overhead.
      minWorkNs += offset == lastEndOffset ? workNs - cost.costNs(op, 0) : workNs;
      if (full) {
        fullRequests++;
        fullNs += (double) (nowNs - fullSinceNs);
        fullWorkNs += workNs;
      }
    }
    lastEndOffset = offset + length;
    busySinceNs = nowNs;
    full = false;
    workWaited = backlog;
  }

  /**
   * Moves the slowdown by what has been seen. Call it a few times a second.
   *
   * @return whether there was enough load to confirm or raise it
   */
  public boolean update() {
    if (requests >= MIN_REQUESTS) {
      if (busyNs < slowdown * minWorkNs) {
        slowdown = Math.max(1, slowdown + GAIN * (busyNs / minWorkNs - slowdown));
      }
      startWindow();
    }
    if (fullRequests < MIN_REQUESTS) {
      return false;
    }
    double ratio = fullNs / fullWorkNs;
    double twiceSeen = Math.min(Math.min(ratio, lastRatio), MAX_STEP * slowdown);
    slowdown += GAIN * Math.max(0, twiceSeen - slowdown);
    lastRatio = ratio;
    startFullWindow();
    return ratio > slowdown * GAIN;
  }

  private void startWindow() {
    requests = 0;
    busyNs = 0;
    minWorkNs = 0;
  }

  private void startFullWindow() {
    fullRequests = 0;
    fullNs = 0;
    fullWorkNs = 0;
  }
}
