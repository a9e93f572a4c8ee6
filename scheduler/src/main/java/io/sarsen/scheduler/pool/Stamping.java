package io.sarsen.scheduler.pool;

/** How the requests of a disk with a latency promise are stamped. Both keep the same bound. */
public enum Stamping {
  /**
   * The default: no stamp is earlier than the one that the end of a full burst would get.
   * Contention then delays every disk a little, where plain stamps put all of the delay on
   * whichever disk is in a burst, and make it miss while the others have most of their latency to
   * spare.
   */
  LEVELLED,
  /** Zhang's unmodified Virtual Clock, for comparison. */
  PLAIN
}
