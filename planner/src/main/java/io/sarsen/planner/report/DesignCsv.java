package io.sarsen.planner.report;

import io.sarsen.planner.solver.Design;
import io.sarsen.planner.text.Csv;

/** A design as one row for each placed workload. */
public final class DesignCsv {

  private DesignCsv() {}

  public static String of(Design design) {
    var csv = new Csv();
    csv.row(
        "workload", "device", "size_bytes", "iops", "utilization", "percentile", "latency_bound_s");
    for (Design.UsedDevice device : design.devices()) {
      for (Design.Placed workload : device.workloads()) {
        csv.row(
            workload.name(),
            device.name(),
            workload.sizeBytes(),
            workload.iops(),
            workload.utilization(),
            workload.percentile(),
            workload.latencyBoundSeconds());
      }
    }
    return csv.toString();
  }
}
