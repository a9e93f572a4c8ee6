package io.sarsen.planner.model;

import java.util.List;
import java.util.Map;

/**
 * The planner's input: classes of devices and workloads, and the goals.
 *
 * @param assignment the current placement, from workload name to device name
 */
public record Plan(
    List<Device> devices, List<Workload> workloads, Goals goals, Map<String, String> assignment) {

  public static final int MAX_DEVICE_CLASSES = 256;

  /** The limit on workloads, and on devices, counting each instance of a class. */
  public static final int MAX_INSTANCES = 100_000;

  public Plan withWorkloads(List<Workload> other) {
    return new Plan(devices, other, goals, assignment);
  }

  public Plan withGoals(Goals other) {
    return new Plan(devices, workloads, other, assignment);
  }

  public Plan withAssignment(Map<String, String> other) {
    return new Plan(devices, workloads, goals, other);
  }
}
