package io.sarsen.server.role;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;
import io.sarsen.manager.pools.Pools;
import io.sarsen.server.node.OpenPools;
import java.util.ArrayDeque;
import java.util.Queue;

/** Has a single server serve the disks of each pool whose devices have come. One thread runs it. */
final class LatePools implements Runnable {

  private final OpenPools local;
  private final Pools pools;

  /** Open on the node, and not yet served. A pool is here at most once. */
  private final Queue<PoolRecord> opened = new ArrayDeque<>();

  LatePools(OpenPools local, Pools pools) {
    this.local = local;
    this.pools = pools;
  }

  @Override
  public void run() {
    opened.addAll(local.openLatePools());
    for (int left = opened.size(); left > 0; left--) {
      PoolRecord pool = opened.remove();
      try {
        pools.reopen(pool.name(), pool.devices());
      } catch (ManagerException e) {
        // An admin is changing it, or has deleted it.
        if (e.kind() == Problem.Kind.IN_USE) {
          opened.add(pool);
        } else if (e.kind() != Problem.Kind.NOT_FOUND) {
          throw e;
        }
      } catch (RuntimeException e) {
        opened.add(pool);
        throw e;
      }
    }
  }
}
