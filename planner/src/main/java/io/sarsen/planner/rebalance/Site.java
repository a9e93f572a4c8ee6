package io.sarsen.planner.rebalance;

import io.sarsen.planner.demand.Demand;
import io.sarsen.scheduler.CostModel;
import java.util.List;
import java.util.Locale;

/** A running system, as the rebalancer sees it. */
public record Site(List<Pool> pools, List<Column> stores, AdmissionCheck admission) {

  /** What the rebalancer may do with a pool. */
  public enum Role {
    REGULAR,
    /** Used only while the others are not enough. */
    SPARE,
    /** To be emptied. */
    DRAINED,
    /** Has a fault: its disks may leave, and none may move in. */
    CLOSED;

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /**
   * A pool, whose capacity is its free space and the size of its columns.
   *
   * @param node pools that have the same one may fail together
   */
  public record Pool(String name, Role role, long capacityBytes, CostModel cost, String node) {

    /** A pool that fails alone. */
    public Pool(String name, Role role, long capacityBytes, CostModel cost) {
      this(name, role, capacityBytes, cost, name);
    }

    boolean receives() {
      return role == Role.REGULAR || role == Role.SPARE;
    }
  }

  /**
   * A column: a disk's part on one pool. No two columns of a disk may share a pool, and no two of
   * different copies a node.
   *
   * @param assuredIops the rate up to which its demand is known to be met, even on a full pool
   */
  public record Column(
      String disk,
      String pool,
      long sizeBytes,
      Demand demand,
      double assuredIops,
      boolean movable,
      int copy) {}

  /** Admission control, asked about a pool as it would be after some moves. */
  public interface AdmissionCheck {
    AdmissionCheck OPEN = (_, _, _) -> true;

    boolean admits(String pool, List<Column> present, Column incoming);
  }
}
