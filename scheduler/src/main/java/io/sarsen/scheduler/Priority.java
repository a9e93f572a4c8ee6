package io.sarsen.scheduler;

/**
 * What level 1 tells level 2 about a request. It is mutable, as the requests that extend it are.
 */
public class Priority {

  /** The order is part of the protocol between gateways and nodes. */
  public enum ServiceClass {
    /** Served when no in-contract request needs the device. */
    SPARE,
    /** In contract: served by deadline. */
    GUARANTEED,
    /** In contract at percentile 100: served before all else from its deadline on. */
    DETERMINISTIC
  }

  public ServiceClass serviceClass = ServiceClass.GUARANTEED;

  /** When it should be done. For a deterministic request, when it should be started. */
  public long deadlineNs;

  /** By how much of the device's time its disk is beyond its share of that device. */
  public long excessNs;

  /** The promised latency; 0 for none. */
  public long latencyNs;

  /** The part of its disk's allowed misses that has been used, and that one more would use. */
  public float missesUsed;

  public float missCost = 1;

  /** Identifies its disk to those that wait behind it; 0 for none. */
  public long disk;

  public final void copyPriority(Priority other) {
    serviceClass = other.serviceClass;
    deadlineNs = other.deadlineNs;
    excessNs = other.excessNs;
    latencyNs = other.latencyNs;
    missesUsed = other.missesUsed;
    missCost = other.missCost;
    disk = other.disk;
  }
}
