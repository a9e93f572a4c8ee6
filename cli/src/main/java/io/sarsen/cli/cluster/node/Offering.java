package io.sarsen.cli.cluster.node;

import io.sarsen.cli.server.LocalNode;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.storage.node.NodeServer;
import io.sarsen.storage.pool.LocalPool;
import java.io.IOException;
import java.io.UncheckedIOException;

/** Keeps what is offered to the gateways, and the node's file, in step with the open pools. */
record Offering(NodeServer server, NodeFile file) implements LocalNode.Watcher {

  private interface Saving {
    void run() throws IOException;
  }

  @Override
  public void opened(PoolRecord record, LocalPool pool) {
    // The gateways and their initiators have lived on, and would take a flush as covering those.
    if (file.doubts(record)) {
      pool.distrust(
          "its machine went down while it was open, and writes that were not flushed may be lost");
    }
    save(() -> file.remember(record));
    server.offer(record.id(), pool);
  }

  @Override
  public void repaired(PoolRecord record) {
    save(() -> file.trust(record));
  }

  @Override
  public void destroying(PoolRecord record) {
    server.withdraw(record.id());
    save(() -> file.forget(record));
  }

  private static void save(Saving saving) {
    try {
      saving.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
