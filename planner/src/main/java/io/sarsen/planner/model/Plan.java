package io.sarsen.planner.model;

import java.util.List;
import java.util.Map;

/**
 * A question for the planner.
 *
 * @param assignment where workloads are now, as the name of a device for the name of a workload
 */
public record Plan(
    List<Device> devices, List<Workload> workloads, Goals goals, Map<String, String> assignment) {

  public static final int MAX_DEVICE_CLASSES = 256;

  /** The most workloads, and the most devices, counting each member of a class. */
  public static final int MAX_MEMBERS = 100_000;

  public Plan withGoals(Goals other) {
    return new Plan(devices, workloads, other, assignment);
  }

  public Plan withAssignment(Map<String, String> other) {
    return new Plan(devices, workloads, goals, other);
  }
}
