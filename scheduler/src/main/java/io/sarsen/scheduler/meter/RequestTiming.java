package io.sarsen.scheduler.meter;

import io.sarsen.scheduler.Op;

/** What level 1 notes about a request on its way through. */
public class RequestTiming {

  public Op op = Op.READ;
  public long bytes;
  public boolean stable;

  /** The pool time that it is expected to take. */
  public double costNs;

  public long arrivalNs;

  /** When it stopped waiting for the disk's own bucket or limit. A promise counts from here. */
  public long startNs;

  public long dispatchNs;

  /** For how long the scheduler's thread was stalled before the dispatch. Its owner sets this. */
  public long stalledQueuedNs;

  /** The same, after the dispatch. */
  public long stalledDispatchedNs;

  /** Whether it was, or came, in contract, so that the promise covers it. */
  public boolean inContract;

  /** The worst-case delay at the time when it came into contract. */
  public double worstCaseNs;
}
