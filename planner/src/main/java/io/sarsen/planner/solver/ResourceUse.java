package io.sarsen.planner.solver;

import io.sarsen.planner.model.Attribute;
import io.sarsen.planner.model.Device;
import io.sarsen.planner.model.DeviceLoad;
import io.sarsen.planner.model.Violation;
import io.sarsen.planner.model.Workload;
import io.sarsen.planner.performance.Requests;
import java.util.ArrayList;
import java.util.List;

/**
 * What a workload takes of one class of device, worked out once so that most trials need no model.
 *
 * @param possible whether the device is large and dependable enough
 * @param space its share of the capacity
 * @param time its share of the allowed utilization while it is on, if it is alone
 * @param minTime {@code time} under the most favourable interference
 * @param minMeanTime {@code minTime} averaged over on and off phases
 * @param fill space and mean time blended into one figure, which packing tries to sum to 1
 */
record ResourceUse(
    boolean possible, double space, double time, double minTime, double minMeanTime, double fill) {

  static ResourceUse of(Workload workload, Device device, double headroom) {
    var alone = new DeviceLoad(device, List.of(workload));
    boolean possible = staticViolations(alone).isEmpty();
    double min = 0;
    for (Requests part : workload.requests()) {
      min += part.iops() * device.performance().minServiceSeconds(part, workload.locality());
    }
    double space =
        device.capacityBytes() == Device.UNLIMITED_BYTES
            ? 0
            : (double) workload.sizeBytes() / device.capacityBytes();
    double minTime = min / headroom;
    double minMeanTime = minTime * workload.phasing().duty();
    return new ResourceUse(
        possible, space, alone.utilizationOf(0) / headroom, minTime, minMeanTime, 0);
  }

  /** The constraints that fail however lightly the device is loaded. */
  static List<Violation> staticViolations(DeviceLoad alone) {
    var found = new ArrayList<>(alone.violations(Double.POSITIVE_INFINITY));
    found.removeIf(violation -> violation.attribute() == Attribute.LATENCY);
    return found;
  }

  ResourceUse blended(double spaceWeight, double duty) {
    double blend = spaceWeight * space + (1 - spaceWeight) * duty * time;
    return new ResourceUse(possible, space, time, minTime, minMeanTime, blend);
  }

  /** Whether it could be on this device in any valid design. */
  boolean viable() {
    return possible && minTime <= 1 + DeviceLoad.TOLERANCE;
  }
}
