package io.sarsen.scheduler;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.annotation.JsonProperty;

/**
 * What calibration found out about a pool: all that level 1 and admission need to know of it.
 *
 * @param cost the pool time that each kind of request takes
 * @param depth how many requests level 1 dispatches at once
 * @param spareDepth how many of those may use spare capacity; the rest is room for in-contract
 *     requests
 * @param dispatchedNs how long an in-contract request can take once it has been dispatched, the
 *     work that the devices already hold included. No shorter latency can be promised at percentile
 *     100.
 * @param meanNs how long it takes on average, once spare work has backed off; 0 if not known. A
 *     stored calibration leaves out the one operation that may be in its way.
 * @param p99Ns the same at the 99th percentile
 */
public record PoolProfile(
    @JsonProperty("cost") CostModel cost,
    @JsonProperty("depth") int depth,
    @JsonProperty("spareDepth") int spareDepth,
    @JsonProperty("dispatchedNs") long dispatchedNs,
    @JsonProperty("meanNs") @JsonInclude(Include.NON_DEFAULT) long meanNs,
    @JsonProperty("p99Ns") @JsonInclude(Include.NON_DEFAULT) long p99Ns) {

  public PoolProfile {
    if (spareDepth < 1 || spareDepth > depth || dispatchedNs <= 0) {
      throw new IllegalArgumentException(
          "a pool needs 1 <= spare depth (%d) <= depth (%d), and a positive service time (%d ns)"
              .formatted(spareDepth, depth, dispatchedNs));
    }
  }

  public PoolProfile(CostModel cost, int depth, int spareDepth, long dispatchedNs) {
    this(cost, depth, spareDepth, dispatchedNs, 0, 0);
  }

  /** The least latency that can be promised at a percentile, taking the tail to be exponential. */
  public long dispatchedNs(double percentile) {
    if (meanNs == 0 || percentile == 100) {
      return dispatchedNs;
    }
    double nines = -Math.log10(1 - percentile / 100);
    return Math.min(dispatchedNs, meanNs + (long) ((p99Ns - meanNs) * nines / 2));
  }

  /** The least latency that can be promised with this contract's percentile and kind of writes. */
  public long dispatchedNs(Contract contract) {
    long ownNs =
        dispatchedNs(contract.percentile()) + (contract.writeThrough() ? (long) cost.flushNs() : 0);
    if (!contract.snapshots()) {
      return ownNs;
    }
    // Below percentile 100, only one step of a first write is taken to be unlucky.
    long stepNs = meanNs == 0 || contract.deterministic() ? dispatchedNs : meanNs;
    double transferNs =
        FirstWrite.GRAIN_BYTES * cost.devices() * (cost.readNsPerByte() + cost.writeNsPerByte());
    return ownNs
        + (FirstWrite.STEPS - 1) * stepNs
        + (long) (transferNs + FirstWrite.FLUSHES * cost.flushNs());
  }

  public PoolProfile withWindow(int newDepth, int newSpareDepth) {
    return new PoolProfile(cost, newDepth, newSpareDepth, dispatchedNs, meanNs, p99Ns);
  }

  /** The same pool, seen through a network with this round-trip time. */
  public PoolProfile delayedBy(long ns) {
    return meanNs == 0
        ? new PoolProfile(cost, depth, spareDepth, dispatchedNs + ns)
        : new PoolProfile(cost, depth, spareDepth, dispatchedNs + ns, meanNs + ns, p99Ns + ns);
  }
}
