package io.sarsen.catalog.control;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.domain.disk.Extent;
import java.util.List;

/**
 * The nodes that own the pools. A call blocks until it is done, and throws {@link ManagerException}
 * where it cannot be. The manager changes one pool from one thread at a time.
 */
@RpcName("Nodes")
public interface Nodes {

  /** Checks a request as far as can be done without a write, and returns the unfinished record. */
  @RpcName("plan")
  PoolRecord plan(NewPool request);

  /** Labels, opens and calibrates a planned pool, and returns its finished record. */
  @RpcName("create")
  PoolRecord create(PoolRecord planned, NewPool request);

  /**
   * Opens a pool unless it is open, and returns its record with the paths where the node found it.
   * A pool that cannot be opened is down, with the reason in its status.
   */
  @RpcName("open")
  PoolRecord open(PoolRecord pool);

  /** As {@link #open}, but clears the fault of a pool that is open. Only an admin may ask it. */
  @RpcName("repair")
  PoolRecord repair(PoolRecord pool);

  /** Measures a pool again, or takes the admin's figure, and returns its new record. */
  @RpcName("calibrate")
  PoolRecord calibrate(PoolRecord pool, PoolCalibration request);

  /** Takes up the space that a pool's devices have gained, and returns its new record. */
  @RpcName("grow")
  PoolRecord grow(PoolRecord pool);

  /** The requests a second that a pool does under a load, which touches no disk's data. */
  @RpcName("measure")
  double measure(PoolRecord pool, PoolLoad load);

  /** A pool's last reported status. It never blocks. */
  PoolStatus status(PoolRecord pool);

  /** Asks a pool's node for its status now. */
  default PoolStatus currentStatus(PoolRecord pool) {
    return status(pool);
  }

  /** Returns once the extents read as zeros, and would after a loss of power too. */
  @RpcName("erase")
  void erase(PoolRecord pool, List<Extent> extents);

  /**
   * Replaces the manifest on a pool's devices, and returns once it is stable. It throws FAILED if
   * the pool can have none.
   */
  @RpcName("saveManifest")
  void saveManifest(PoolRecord pool, byte[] manifest);

  /**
   * Empty if the pool has none. It throws INVALID if it is damaged, and FAILED if it can have none.
   */
  @RpcName("loadManifest")
  byte[] loadManifest(PoolRecord pool);

  /**
   * Returns once nothing that an earlier manager asked of a pool, or that was asked and never
   * answered, can still be carried out. Every other call that may block does as much first.
   */
  @RpcName("fence")
  void fence(PoolRecord pool);

  /** Closes a pool, finished or not, and frees those of its devices that can still be reached. */
  @RpcName("destroy")
  void destroy(PoolRecord pool);
}
