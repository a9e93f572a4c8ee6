package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Striping;
import java.util.Arrays;

/**
 * One disk's use of each device of a pool. Its share of the pool is that share of each device, so
 * load that falls on few of them is held to less.
 */
final class DeviceShares {

  /**
   * Random addresses load a device unevenly from moment to moment. With this much to spare, the
   * bucket of a device seldom runs out at the full rate.
   */
  private static final double HEADROOM = 1.25;

  /** And it holds this many requests more than a burst or a sequential run. */
  private static final int CHANCE_REQUESTS = 32;

  private CostModel cost;

  /** Each device's Virtual Clock. */
  private long[] stampNs = {};

  /** When each device's token bucket is full again. */
  private long[] fullAtNs = {};

  /** Each device's spare work, on the scale of {@link #chargedNs}. */
  private double[] spareNs = {};

  /** What FUA adds to a request, unless every write pays for it already. */
  private double stableNs;

  private double chargedNs;
  private double share;
  private double refillShare;
  private long depthNs;
  private long toleranceNs;
  private double spareToleranceNs;

  DeviceShares(CostModel cost) {
    this.cost = cost;
  }

  void configure(Contract contract, double poolShare, CostModel newCost, long nowNs) {
    cost = newCost.under(contract.withSnapshots(false));
    stableNs = contract.writeThrough() ? 0 : cost.flushNs();
    if (stampNs.length != cost.devices()) {
      stampNs = new long[cost.devices()];
      Arrays.fill(stampNs, nowNs);
      fullAtNs = stampNs.clone();
      spareNs = new double[cost.devices()];
    }
    double unitNs = newCost.under(contract).unitDeviceCostNs(contract.ioSizeBytes());
    int run = cost.runLength(contract.ioSizeBytes());
    spareToleranceNs = (run + CHANCE_REQUESTS) * unitNs;
    if (!contract.hasRate()) {
      return;
    }
    double before = share;
    share = Math.max(poolShare, DelayBound.rateShare(contract, newCost));
    for (int i = 0; share > before && i < stampNs.length; i++) {
      stampNs[i] = Flow.rescale(stampNs[i], before / share, nowNs);
      fullAtNs[i] = Flow.rescale(fullAtNs[i], before / share, nowNs);
    }
    double usualNs = Math.max(contract.burst(), run) * unitNs;
    toleranceNs = (long) (usualNs / share);
    boolean exact = contract.deterministic() && cost.devices() > 1;
    refillShare = exact ? share : HEADROOM * share;
    depthNs =
        (long)
            Math.ceil(
                (exact
                        ? DelayBound.burstCostNs(contract, newCost)
                        : usualNs + CHANCE_REQUESTS * unitNs)
                    / refillShare);
  }

  /** Notes which devices a request needs. */
  void locate(QueueEntry<?> entry) {
    Striping striping = cost.striping();
    boolean everywhere = striping == null || entry.op == Op.FLUSH || entry.bytes == 0;
    entry.firstDevice = striping == null || everywhere ? 0 : striping.deviceOf(entry.offset);
    entry.devices =
        striping == null || everywhere
            ? cost.devices()
            : striping.devicesTouched(entry.offset, entry.bytes);
  }

  /** When the buckets of its devices allow a request. One that none could hold needs them full. */
  long readyAtNs(QueueEntry<?> entry) {
    long readyNs = Long.MIN_VALUE;
    for (int i = 0; i < entry.devices; i++) {
      int device = device(entry, i);
      readyNs =
          Math.max(
              readyNs,
              fullAtNs[device]
                  - Math.max(0, depthNs - (long) (costNs(entry, device) / refillShare)));
    }
    return readyNs;
  }

  /** Charges a request that has come into contract, and notes its stamps on its devices. */
  void stamp(QueueEntry<?> entry, long startNs) {
    entry.deviceStartNs = Long.MAX_VALUE;
    entry.deviceStampNs = Long.MIN_VALUE;
    for (int i = 0; i < entry.devices; i++) {
      int device = device(entry, i);
      double costNs = costNs(entry, device);
      long fromNs = Math.max(startNs, stampNs[device]);
      stampNs[device] = fromNs + (long) (costNs / share);
      fullAtNs[device] = Math.max(startNs, fullAtNs[device]) + (long) (costNs / refillShare);
      entry.deviceStartNs = Math.min(entry.deviceStartNs, fromNs);
      entry.deviceStampNs = Math.max(entry.deviceStampNs, stampNs[device]);
    }
  }

  /** How far a burst or a sequential run can put a device's stamp ahead. */
  long toleranceNs() {
    return toleranceNs;
  }

  /** The devices have kept up, so a lead came from idle time, which is not held against a disk. */
  void forgiveLead(QueueEntry<?> entry) {
    for (int i = 0; i < entry.devices; i++) {
      int device = device(entry, i);
      stampNs[device] = Math.min(stampNs[device], fullAtNs[device] + toleranceNs);
    }
  }

  /** The pool time to charge for spare work: its cost, or more if it keeps to a few devices. */
  double chargeSpare(QueueEntry<?> entry) {
    double beforeNs = chargedNs;
    chargedNs += entry.costNs;
    for (int i = 0; i < entry.devices; i++) {
      int device = device(entry, i);
      spareNs[device] = Math.max(spareNs[device], beforeNs) + costNs(entry, device);
      chargedNs = Math.max(chargedNs, spareNs[device] - Math.max(spareToleranceNs, entry.costNs));
    }
    return chargedNs - beforeNs;
  }

  private int device(QueueEntry<?> entry, int index) {
    int device = entry.firstDevice + index;
    return device < stampNs.length ? device : device % stampNs.length;
  }

  private double costNs(QueueEntry<?> entry, int device) {
    Striping striping = cost.striping();
    long from = entry.offset;
    long bytes = entry.bytes;
    if (striping != null && entry.devices > 1) {
      from = striping.bytesBefore(entry.offset, device);
      bytes = striping.bytesBefore(entry.offset + entry.bytes, device) - from;
    }
    return cost.deviceCostNs(entry.op, from, bytes) + (entry.stable ? stableNs : 0);
  }
}
