package io.sarsen.scheduler.workload;

import io.sarsen.scheduler.Op;

/**
 * Gathers the attributes of Hippodrome's Table 1 for one stream. A request costs a few additions
 * and no allocation. One thread owns a meter; its summaries are immutable.
 */
public final class WorkloadMeter {

  /** Shorter bursts and pauses are left to the queueing model. */
  public static final long DEFAULT_MIN_PHASE_NS = 250_000_000;

  private static final class Totals {
    long requests;
    long bytes;
    long runs;
    long nextOffset = -1;
    long responses;
    double responseNs;

    RequestSummary summary(long onNs) {
      double iops = onNs > 0 ? requests * 1e9 / onNs : Double.NaN;
      return new RequestSummary(
          requests,
          iops,
          (double) bytes / requests,
          runs > 0 ? (double) requests / runs : Double.NaN,
          // Little's law.
          iops * responseNs / responses / 1e9);
    }
  }

  private final Totals reads = new Totals();
  private final Totals writes = new Totals();
  private final PhaseFinder phases;

  /**
   * Starts a period of measurement.
   *
   * @param minPhaseNs the shortest time that counts as an on or an off phase
   * @param maxPauses how many pauses are kept, at 16 bytes each; beyond it the shortest are dropped
   */
  public WorkloadMeter(long nowNs, long minPhaseNs, int maxPauses) {
    phases = new PhaseFinder(nowNs, minPhaseNs, maxPauses);
  }

  /** Counts a read or write, and ignores other operations. A negative offset is an unknown one. */
  public void arrived(long nowNs, Op op, long offsetBytes, long sizeBytes) {
    if (op != Op.READ && op != Op.WRITE) {
      return;
    }
    Totals totals = op == Op.READ ? reads : writes;
    totals.requests++;
    totals.bytes += sizeBytes;
    if (offsetBytes >= 0) {
      totals.runs += offsetBytes == totals.nextOffset ? 0 : 1;
      totals.nextOffset = offsetBytes + sizeBytes;
    }
    phases.arrived(nowNs);
  }

  /** Counts the time for which a request was outstanding. */
  public void answered(Op op, long responseNs) {
    if (op == Op.READ || op == Op.WRITE) {
      Totals totals = op == Op.READ ? reads : writes;
      totals.responses++;
      totals.responseNs += (double) responseNs;
    }
  }

  /** Everything from the start of the period until now. */
  public WorkloadSummary summary(long nowNs) {
    Phases found = phases.until(nowNs);
    return new WorkloadSummary(reads.summary(found.onNs()), writes.summary(found.onNs()), found);
  }
}
