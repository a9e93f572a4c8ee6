package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Priority;
import io.sarsen.scheduler.Striping;
import java.util.Arrays;

/**
 * One disk's Virtual Clock on each device of a pool. Its share of the pool is that share of each
 * device, so load that falls on few of them gets later turns.
 */
final class DeviceClocks {

  /** Chance seldom puts more than this many requests on one device, beyond a burst or a run. */
  private static final int CHANCE_REQUESTS = 32;

  private CostModel cost;
  private long[] stampNs = {};

  /** Each device's spare work, on the scale of {@link #chargedNs}. */
  private double[] spareNs = {};

  private double chargedNs;
  private double share;
  private boolean farAhead;
  private long latestNs = Long.MIN_VALUE;

  /** How far a burst or a sequential run can put a device's stamp ahead, and chance beyond that. */
  private long usualLeadNs;

  private long maxLeadNs;
  private double spareToleranceNs;

  DeviceClocks(CostModel cost) {
    this.cost = cost;
  }

  void configure(Contract contract, double poolShare, CostModel newCost, long nowNs) {
    cost = newCost;
    if (stampNs.length != cost.devices()) {
      stampNs = new long[cost.devices()];
      Arrays.fill(stampNs, nowNs);
      spareNs = new double[cost.devices()];
    }
    double unitNs = cost.under(contract).unitDeviceCostNs(contract.ioSizeBytes());
    int run = cost.runLength(contract.ioSizeBytes());
    spareToleranceNs = (run + CHANCE_REQUESTS) * unitNs;
    if (contract.hasRate()) {

      share = Math.max(poolShare, DelayBound.rateShare(contract, cost));

      usualLeadNs = (long) (Math.max(contract.burst(), run) * unitNs / share);
      maxLeadNs = usualLeadNs + (long) (CHANCE_REQUESTS * unitNs / share);
    }
  }

  /** Notes which devices a request needs. A flush has no cost of its own on any. */
  void locate(QueueEntry<?> entry) {
    Striping striping = cost.striping();
    if (striping == null || entry.bytes == 0) {
      entry.firstDevice = 0;
      entry.devices = entry.op == Op.FLUSH ? 0 : 1;
    } else {
      entry.firstDevice = striping.deviceOf(entry.offset);
      entry.devices = entry.op == Op.FLUSH ? 0 : striping.devicesTouched(entry.offset, entry.bytes);
    }
  }

  /** Gives an in-contract request its turn on its devices, as it is dispatched. */
  void stamp(QueueEntry<?> entry, long nowNs) {
    long firstNs = entry.devices == 0 ? nowNs : Long.MAX_VALUE;
    long lastNs = nowNs;
    for (int i = 0; i < entry.devices; i++) {
      int device = device(entry, i);
      long fromNs = Math.max(nowNs, stampNs[device]);
      stampNs[device] = fromNs + (long) (costNs(entry, device) / share);
      firstNs = Math.min(firstNs, fromNs);
      lastNs = Math.max(lastNs, stampNs[device]);
    }
    entry.priority().turnStartNs = firstNs;
    entry.priority().turnEndNs = lastNs;
    entry.skewed = firstNs - nowNs > maxLeadNs;
    latestNs = Math.max(latestNs, lastNs);
    farAhead |= firstNs - nowNs > 2 * maxLeadNs;
  }

  /** When a stamped request's turn ends, or would have with no more than the usual skew. */
  long usualEndNs(QueueEntry<?> entry) {
    Priority priority = entry.priority();
    return priority.turnEndNs - Math.max(0, priority.turnStartNs - entry.startNs - usualLeadNs);
  }

  /**
   * Whether it has had far more than its share of a device, which only idle time can have given.
   */
  boolean isFarAhead() {
    return farAhead;
  }

  /**
   * The devices have caught up, so a lead came from idle time, which is not held against a disk.
   */
  void forgiveLead(long nowNs) {
    farAhead = false;
    if (latestNs > nowNs + usualLeadNs) {
      latestNs = nowNs + usualLeadNs;
      for (int device = 0; device < stampNs.length; device++) {
        stampNs[device] = Math.min(stampNs[device], latestNs);
      }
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
    return cost.deviceCostNs(entry.op, from, bytes);
  }
}
