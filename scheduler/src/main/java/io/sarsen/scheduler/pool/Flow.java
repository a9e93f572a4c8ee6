package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.DelayMeter;
import org.jspecify.annotations.Nullable;

/**
 * One disk's requests to one pool, in order of arrival: first those that carry a Virtual Clock
 * stamp, then those that wait for tokens or for spare capacity.
 *
 * @param <T> the caller's request
 */
public final class Flow<T> {

  /** A limit saves up this much unused time, so that a late timer does not lower the rate. */
  private static final double LIMIT_SAVES_SECONDS = 0.02;

  final int slot;
  final DelayMeter meter;
  private final Stamping stamping;
  private final TokenBucket tokens;
  private final TokenBucket limit;

  private Contract contract = Contract.BEST_EFFORT;
  private double reservation;
  private double worstCaseNs;
  private long lastStampNs;

  /** How long a full burst takes at the reserved share. */
  private long burstNs;

  @Nullable Ticket<T> head;
  @Nullable Ticket<T> firstWaiting;
  private @Nullable Ticket<T> tail;

  /** Since when nothing unstamped has stood ahead of {@link #firstWaiting}. */
  private long unblockedNs;

  /** The spare capacity that this flow has had, divided by its weight. */
  long spareTag;

  Flow(int slot, DelayMeter meter, Stamping stamping, long nowNs) {
    this.stamping = stamping;
    this.slot = slot;
    this.meter = meter;
    tokens = new TokenBucket(nowNs);
    limit = new TokenBucket(nowNs);
    lastStampNs = nowNs;
    unblockedNs = nowNs;
  }

  public Contract contract() {
    return contract;
  }

  public double reservation() {
    return reservation;
  }

  void configure(Contract newContract, double share, PoolProfile pool, long nowNs) {
    if (newContract.hasRate() && !(share > 0)) {
      throw new IllegalArgumentException("a rate needs a reservation above 0, not " + share);
    }
    if (!newContract.equals(contract)) {
      double limitIops = newContract.limitIops();
      tokens.configure(newContract.iops(), newContract.burst(), nowNs);
      limit.configure(limitIops, 1 + limitIops * LIMIT_SAVES_SECONDS, nowNs);
      unblockedNs = nowNs;
      contract = newContract;
    }
    if (share > reservation) {
      rescaleStamps(reservation / share, nowNs);
    }
    reservation = share;
    worstCaseNs = contract.hasRate() ? DelayBound.worstCaseNs(contract, share, pool) : 0;
    burstNs =
        contract.hasRate() ? (long) (DelayBound.burstCostNs(contract, pool.cost()) / share) : 0;
  }

  /** How far a stamp can lie beyond half of the promised latency. */
  long overshootNs() {
    return contract.hasLatency()
        ? (long) (worstCaseNs - contract.latencyNs() / 2.0)
        : Long.MIN_VALUE;
  }

  /** A larger share must help at once, not after the stamps made under the smaller one run out. */
  private void rescaleStamps(double factor, long nowNs) {
    for (Ticket<T> ticket = head; ticket != null && ticket.stamped; ticket = ticket.next) {
      ticket.stampNs = rescale(ticket.stampNs, factor, nowNs);
    }
    lastStampNs = rescale(lastStampNs, factor, nowNs);
  }

  private static long rescale(long stampNs, double factor, long nowNs) {
    return stampNs <= nowNs ? stampNs : nowNs + (long) ((stampNs - nowNs) * factor);
  }

  void append(Ticket<T> ticket, CostModel cost, long nowNs) {
    ticket.costNs = cost.costNs(ticket.op, ticket.bytes);
    ticket.units = cost.units(ticket.op, ticket.bytes, contract.ioSizeBytes());
    if (ticket.stable) {
      ticket.costNs += cost.costNs(Op.FLUSH, 0);
      ticket.units += cost.flushNs() / cost.unitCostNs(contract.ioSizeBytes());
    }
    ticket.arrivalNs = nowNs;
    ticket.stamped = false;
    ticket.inContract = false;
    ticket.queued = true;
    ticket.flow = this;
    ticket.previous = tail;
    if (tail == null) {
      head = ticket;
    } else {
      tail.next = ticket;
    }
    tail = ticket;
    if (firstWaiting == null) {
      firstWaiting = ticket;
    }
  }

  void unlink(Ticket<T> ticket, long nowNs) {
    if (ticket == firstWaiting) {
      firstWaiting = ticket.next;
      unblockedNs = nowNs;
    }
    if (ticket.previous == null) {
      head = ticket.next;
    } else {
      ticket.previous.next = ticket.next;
    }
    if (ticket.next == null) {
      tail = ticket.previous;
    } else {
      ticket.next.previous = ticket.previous;
    }
    ticket.previous = null;
    ticket.next = null;
    ticket.queued = false;
  }

  /** When the first waiting request comes into contract. */
  long tokensAtNs() {
    Ticket<T> ticket = firstWaiting;
    if (ticket == null || !contract.hasRate()) {
      return PoolScheduler.NEVER;
    }
    return Math.max(Math.max(ticket.arrivalNs, unblockedNs), tokens.readyAtNs(ticket.units));
  }

  /** Stamps what has come into contract, each as of the moment when its tokens were there. */
  void stampDue(long nowNs) {
    for (Ticket<T> ticket = firstWaiting; ticket != null; ticket = firstWaiting) {
      long startNs = tokensAtNs();
      if (startNs > nowNs) {
        return;
      }
      tokens.take(ticket.units, startNs);
      ticket.stampNs = stamp(ticket, startNs);
      ticket.stamped = true;
      ticket.startNs = startNs;
      ticket.worstCaseNs = worstCaseNs;
      // One request above the whole burst gets the rate, but no delay bound covers it.
      ticket.inContract = ticket.units <= contract.burst();
      unblockedNs = startNs;
      firstWaiting = ticket.next;
    }
  }

  private long stamp(Ticket<T> ticket, long startNs) {
    long ownNs = (long) (ticket.costNs / reservation);
    // The clock passes a full burst only while a slowed pool reserves less than the rate. Left to
    // run on, it would hold that time against the disk for as long as the disk stays busy.
    lastStampNs =
        Math.min(Math.max(startNs, lastStampNs) + ownNs, startNs + Math.max(burstNs, ownNs));
    boolean levelled = stamping == Stamping.LEVELLED && contract.hasLatency();
    return levelled ? Math.max(lastStampNs, startNs + burstNs) : lastStampNs;
  }

  /**
   * When the limit next allows spare work. It is paid for afterwards, so any size gets its turn.
   */
  long spareAllowedAtNs() {
    return contract.hasLimit() ? limit.readyAtNs(1) : Long.MIN_VALUE;
  }

  /** Stamped requests count towards the limit, but never wait for it: it is at least the rate. */
  void chargeLimit(Ticket<T> ticket, long nowNs) {
    if (contract.hasLimit()) {
      limit.take(ticket.units, nowNs);
    }
  }
}
