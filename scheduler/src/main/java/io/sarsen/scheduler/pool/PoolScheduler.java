package io.sarsen.scheduler.pool;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.DelayMeter;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Level 1 for one pool. In-contract requests go by lowest Virtual Clock stamp. Spare capacity goes
 * to the rest by weight (start-time fair queuing), and neither uses tokens nor moves a stamp.
 *
 * <p>One thread owns it, and time is an argument that never goes back. After any call, {@link
 * #poll} until it returns null, and poll again at {@link #wakeAtNs}. The queues hold what the
 * caller puts in: the gateway bounds that with each session's command window.
 *
 * @param <T> the caller's request
 */
public final class PoolScheduler<T> {

  public static final long NEVER = Long.MAX_VALUE;

  /** Keeps a cheap request of a high-weight flow from rounding to zero. */
  private static final double SPARE_TAGS_PER_NS = 16;

  private static final long UNKNOWN = -1;

  private final List<@Nullable Flow<T>> flows = new ArrayList<>();
  private final BitSet usedSlots = new BitSet();
  private final FlowHeap byStamp = new FlowHeap();
  private final FlowHeap bySpareTag = new FlowHeap();
  private final FlowHeap byWakeTime = new FlowHeap();
  private final DispatchWindow window;
  private final Stamping stamping;

  private PoolProfile profile;
  private long spareTag;

  /** What is subtracted from each stamp to make its deadline, or UNKNOWN after a change. */
  private long deadlineOffsetNs = UNKNOWN;

  public PoolScheduler(PoolProfile profile) {
    this(profile, Stamping.LEVELLED);
  }

  public PoolScheduler(PoolProfile profile, Stamping stamping) {
    this.stamping = stamping;
    this.profile = profile;
    window = new DispatchWindow(profile);
  }

  /** Adds a disk. Its share of the pool is 0 for best effort. */
  public Flow<T> open(Contract contract, double share, DelayMeter meter, long nowNs) {
    int slot = usedSlots.nextClearBit(0);
    Flow<T> flow = new Flow<>(slot, meter, stamping, nowNs);
    flow.configure(contract, share, profile, nowNs);
    if (slot == flows.size()) {
      growTo(Math.max(16, 2 * slot));
    }
    usedSlots.set(slot);
    flows.set(slot, flow);
    deadlineOffsetNs = UNKNOWN;
    return flow;
  }

  /** Takes effect at once, also for requests that wait. */
  public void change(Flow<T> flow, Contract contract, double share, long nowNs) {
    flow.stampDue(nowNs);
    flow.configure(contract, share, profile, nowNs);
    deadlineOffsetNs = UNKNOWN;
    updateHeaps(flow, nowNs);
  }

  /** Removes a disk that has nothing queued. Requests already dispatched may still complete. */
  public void close(Flow<T> flow) {
    if (flow.head != null) {
      throw new IllegalStateException("a disk cannot leave while its requests are queued");
    }
    usedSlots.clear(flow.slot);
    flows.set(flow.slot, null);
    deadlineOffsetNs = UNKNOWN;
  }

  public PoolProfile profile() {
    return profile;
  }

  /** Applies a new calibration. Requests that are queued keep their cost. */
  public void reprofile(PoolProfile newProfile, long nowNs) {
    profile = newProfile;
    window.resize(newProfile);
    for (Flow<T> flow : flows) {
      if (flow != null) {
        change(flow, flow.contract(), flow.share(), nowNs);
      }
    }
  }

  public void enqueue(Flow<T> flow, QueueEntry<T> entry, long nowNs) {
    if (entry.flow != null) {
      throw new IllegalStateException("the queue entry is in use");
    }
    flow.append(entry, profile.cost(), nowNs);
    updateHeaps(flow, nowNs);
  }

  /** Withdraws a request, unless it has been dispatched. Tokens that it took stay spent. */
  public boolean cancel(QueueEntry<T> entry, long nowNs) {
    if (!entry.queued) {
      return false;
    }
    Flow<T> flow = requireNonNull(entry.flow);
    flow.unlink(entry, nowNs);
    entry.flow = null;
    updateHeaps(flow, nowNs);
    return true;
  }

  /** The next request to dispatch, if there is one and the pool has room for it. */
  public @Nullable QueueEntry<T> poll(long nowNs) {
    if (!window.hasRoom()) {
      return null;
    }
    while (!byWakeTime.isEmpty() && byWakeTime.firstKey() <= nowNs) {
      updateHeaps(first(byWakeTime), nowNs);
    }
    if (!byStamp.isEmpty()) {
      return dispatch(first(byStamp), nowNs);
    }
    if (!bySpareTag.isEmpty() && window.hasRoomForSpare()) {
      return dispatch(first(bySpareTag), nowNs);
    }
    return null;
  }

  /** When a poll may return a request although nothing has arrived or completed, or NEVER. */
  public long wakeAtNs() {
    return window.hasRoom() && !byWakeTime.isEmpty() ? byWakeTime.firstKey() : NEVER;
  }

  /**
   * Frees the request's place in the window and records its delay. The entry may then be reused.
   */
  public void complete(QueueEntry<T> entry, long nowNs) {
    Flow<T> flow = entry.flow;
    if (flow == null || entry.queued) {
      throw new IllegalStateException("the request was not dispatched");
    }
    entry.flow = null;
    window.leave(entry);
    flow.meter.record(entry, flow.contract().latencyNs(), nowNs);
  }

  private QueueEntry<T> dispatch(Flow<T> flow, long nowNs) {
    QueueEntry<T> entry = requireNonNull(flow.head);
    Contract contract = flow.contract();
    if (!entry.stamped) {
      spareTag = flow.spareTag;
      flow.spareTag += (long) Math.ceil(entry.costNs * SPARE_TAGS_PER_NS / contract.weight());
      entry.startNs = contract.hasRate() || contract.hasLimit() ? nowNs : entry.arrivalNs;
    }
    entry.dispatchNs = nowNs;
    flow.unlink(entry, nowNs);
    flow.chargeLimit(entry, nowNs);
    window.enter(entry, deadlineOffsetNs(), nowNs);
    updateHeaps(flow, nowNs);
    return entry;
  }

  /**
   * Under DDM a stamp may lie beyond the promise, and level 2 uses all the time that it is given.
   * Subtracting the same amount from every stamp brings each deadline within half its promise, and
   * keeps their order.
   */
  private long deadlineOffsetNs() {
    if (deadlineOffsetNs == UNKNOWN) {
      deadlineOffsetNs = 0;
      for (Flow<T> flow : flows) {
        deadlineOffsetNs =
            flow == null ? deadlineOffsetNs : Math.max(deadlineOffsetNs, flow.overshootNs());
      }
    }
    return deadlineOffsetNs;
  }

  /** Brings a flow up to date, and puts it in just the heaps where it now belongs. */
  private void updateHeaps(Flow<T> flow, long nowNs) {
    flow.stampDue(nowNs);
    QueueEntry<T> head = flow.head;
    if (head != null && head.stamped) {
      byStamp.put(flow.slot, head.stampNs);
    } else {
      byStamp.remove(flow.slot);
    }

    long wakeAtNs = flow.tokensAtNs();
    if (flow.firstWaiting == null) {
      bySpareTag.remove(flow.slot);
    } else if (flow.spareAllowedAtNs() > nowNs) {
      bySpareTag.remove(flow.slot);
      wakeAtNs = Math.min(wakeAtNs, flow.spareAllowedAtNs());
    } else {
      // Time spent idle earns no credit.
      flow.spareTag = Math.max(flow.spareTag, spareTag);
      bySpareTag.put(flow.slot, flow.spareTag);
    }

    if (wakeAtNs == NEVER) {
      byWakeTime.remove(flow.slot);
    } else {
      byWakeTime.put(flow.slot, wakeAtNs);
    }
  }

  private Flow<T> first(FlowHeap heap) {
    return requireNonNull(flows.get(heap.firstSlot()));
  }

  private void growTo(int capacity) {
    byStamp.growTo(capacity);
    bySpareTag.growTo(capacity);
    byWakeTime.growTo(capacity);
    while (flows.size() < capacity) {
      flows.add(null);
    }
  }
}
