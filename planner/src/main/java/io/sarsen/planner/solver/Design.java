package io.sarsen.planner.solver;

import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An assignment and its evaluation: what {@code plan solve} and {@code plan check} print.
 *
 * @param devicesUsed those that hold a workload, and all that must be used
 * @param cost of those devices and their support
 * @param benefit the importance of the placed workloads, each scaled by its utility
 * @param moves workloads whose device differs from the one in the plan's assignment
 * @param leftOut by class, how many optional workloads were not placed
 * @param cuts classes that are granted less than they asked, as their utility curves allow
 */
public record Design(
    boolean feasible,
    int devicesUsed,
    double cost,
    LowerBound lowerBound,
    double benefit,
    double headroom,
    List<Failure> violations,
    List<Placement> assignment,
    List<Move> moves,
    Map<String, Integer> leftOut,
    List<Cut> cuts,
    List<UsedDevice> devices) {

  public record Placement(String workload, String device) {}

  /** A reduced grant for one class: a "rate" in IOPS or a "capacity" in bytes. */
  public record Cut(String workloadClass, String attribute, double asked, double granted) {}

  public record Move(String workload, String from, String to, long sizeBytes) {}

  /**
   * A constraint that fails.
   *
   * @param constraint an {@link io.sarsen.planner.model.Attribute}'s label, "cost" or "assignment"
   */
  public record Failure(
      String constraint, @Nullable String device, @Nullable String workload, String message) {

    /** One line that names the constraint and where it fails. */
    public String line() {
      String where =
          Stream.of(workload, device).filter(Objects::nonNull).collect(Collectors.joining(" on "));
      return constraint + " fails" + (where.isEmpty() ? "" : " for " + where) + ": " + message;
    }
  }

  /**
   * One device of a design.
   *
   * @param capacityBytes null if none is stated
   * @param utilization in the busiest phase
   * @param latencyBoundSeconds the highest of its workloads' bounds; null if one has none
   */
  public record UsedDevice(
      String name,
      String deviceClass,
      double cost,
      @Nullable Long capacityBytes,
      long usedBytes,
      double utilization,
      double meanUtilization,
      @Nullable Double latencyBoundSeconds,
      List<Placed> workloads) {}

  /**
   * One workload on its device, with the size and rate that it was granted.
   *
   * @param utilization the share of the device's time that it takes while it is on
   * @param phase the group that it switches with; null if it is always on
   * @param queueBoundSeconds the short-term utilization test's smallest bound; null if there is
   *     none
   * @param latencyBoundSeconds the queue bound plus one service time
   */
  public record Placed(
      String name,
      String workloadClass,
      long sizeBytes,
      double iops,
      @Nullable String phase,
      double utilization,
      double percentile,
      @Nullable Double queueBoundSeconds,
      @Nullable Double latencyBoundSeconds,
      double benefit) {}
}
