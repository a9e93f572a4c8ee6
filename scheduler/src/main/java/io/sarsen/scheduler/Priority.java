package io.sarsen.scheduler;

/**
 * What level 1 tells level 2 about a request. It is mutable, as the requests that extend it are.
 */
public class Priority {

  /** The order is part of the protocol between gateways and nodes. */
  public enum ServiceClass {
    /** Served when no in-contract request needs the device. Only its deadline counts. */
    SPARE,
    /** In contract: served by deadline. */
    GUARANTEED
  }

  public ServiceClass serviceClass = ServiceClass.GUARANTEED;

  /** When it should be done. */
  public long deadlineNs;

  /** The promised latency, which ends at the deadline; 0 for none. */
  public long latencyNs;

  /** Where not all can be on time, requests with a stronger claim are. It is at most 1. */
  public float claim;

  /** Its turn on its device's Virtual Clock. From the start on, it gives way to no preference. */
  public long turnStartNs;

  public long turnEndNs;

  /** Identifies its disk to those that wait behind it; 0 for none. */
  public long disk;

  public final boolean isSpare() {
    return serviceClass == ServiceClass.SPARE;
  }

  /** Keeps the slice of the turn that belongs to these of a device's {@code total} bytes. */
  public final void narrowTurn(long from, long to, long total) {
    double nsPerByte = (double) (turnEndNs - turnStartNs) / total;
    turnEndNs = turnStartNs + (long) (to * nsPerByte);
    turnStartNs += (long) (from * nsPerByte);
  }

  public final void copyPriority(Priority other) {
    serviceClass = other.serviceClass;
    deadlineNs = other.deadlineNs;
    latencyNs = other.latencyNs;
    claim = other.claim;
    turnStartNs = other.turnStartNs;
    turnEndNs = other.turnEndNs;
    disk = other.disk;
  }
}
