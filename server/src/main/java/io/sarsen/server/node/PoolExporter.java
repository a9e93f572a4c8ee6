package io.sarsen.server.node;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.storage.node.NodeServer;
import io.sarsen.storage.raid.LocalPool;
import io.sarsen.storage.raid.PoolHealth;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;

/** Keeps what is offered to the gateways, and the node's file, in step with the open pools. */
public final class PoolExporter implements OpenPools.Watcher {

  private final NodeServer server;
  private final NodeFile file;
  private final Map<UUID, LocalPool> offered = new ConcurrentHashMap<>();

  public PoolExporter(NodeServer server, NodeFile file) {
    this.server = server;
    this.file = file;
  }

  @Override
  public void opened(PoolRecord record, LocalPool pool) {
    // Initiators outlive this node, and would take a later flush as covering the lost writes.
    if (!pool.equals(offered.put(record.id(), pool)) && file.isInterrupted(record)) {
      pool.failWrites(PoolHealth.Fault.INTERRUPTED, PoolStatus.INTERRUPTED);
    }
    file.remember(record);
    server.offer(record.id(), pool);
  }

  /** Records the pools that have failed, so that a restart does not clear their fault. */
  public synchronized void recordFailures() {
    offered.forEach(
        (id, pool) -> {
          if (pool.health().state() == PoolHealth.State.FAILED) {
            file.recordInterrupted(id);
          }
        });
  }

  @Override
  public synchronized void repaired(PoolRecord record) {
    file.clearInterrupted(record);
  }

  @Override
  public void destroying(PoolRecord record) {
    server.withdraw(record.id());
    synchronized (this) {
      offered.remove(record.id());
      file.forget(record);
    }
  }
}
