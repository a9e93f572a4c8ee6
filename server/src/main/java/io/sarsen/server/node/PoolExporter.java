package io.sarsen.server.node;

import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.storage.node.NodeServer;
import io.sarsen.storage.raid.LocalPool;
import io.sarsen.storage.raid.PoolHealth;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Map;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;

/** Keeps what is offered to the gateways, and the node's file, in step with the open pools. */
public final class PoolExporter implements LocalNode.Watcher {

  private interface Saving {
    void run() throws IOException;
  }

  private final NodeServer server;
  private final NodeFile file;
  private final Map<UUID, LocalPool> offered = new ConcurrentHashMap<>();

  public PoolExporter(NodeServer server, NodeFile file) {
    this.server = server;
    this.file = file;
  }

  @Override
  public void opened(PoolRecord record, LocalPool pool) {
    // The gateways and their initiators have lived on, and would take a flush as covering those.
    if (!pool.equals(offered.put(record.id(), pool)) && file.doubts(record)) {
      pool.distrust(
          "it failed or its machine went down while it was last open, and writes that were not"
              + " flushed may be lost");
    }
    save(() -> file.remember(record));
    server.offer(record.id(), pool);
  }

  /** Writes down the pools that have failed, so that a restart does not pass for a repair. */
  public synchronized void noteFailures() {
    offered.forEach(
        (id, pool) -> {
          if (pool.health().state() == PoolHealth.State.FAILED) {
            save(() -> file.doubt(id));
          }
        });
  }

  @Override
  public synchronized void repaired(PoolRecord record) {
    save(() -> file.trust(record));
  }

  @Override
  public void destroying(PoolRecord record) {
    server.withdraw(record.id());
    synchronized (this) {
      offered.remove(record.id());
      save(() -> file.forget(record));
    }
  }

  private static void save(Saving saving) {
    try {
      saving.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
