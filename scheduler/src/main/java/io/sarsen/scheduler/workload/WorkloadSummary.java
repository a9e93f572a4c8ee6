package io.sarsen.scheduler.workload;

/** One stream over one period of measurement. */
public record WorkloadSummary(RequestSummary reads, RequestSummary writes, Phases phases) {

  public long requests() {
    return reads.requests() + writes.requests();
  }

  /** The rate over the whole period, off phases included. */
  public double meanIops() {
    return phases.periodNs() > 0 ? requests() * 1e9 / phases.periodNs() : Double.NaN;
  }
}
