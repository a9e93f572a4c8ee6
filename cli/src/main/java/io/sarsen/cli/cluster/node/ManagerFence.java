package io.sarsen.cli.cluster.node;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.cluster.call.Authority;
import io.sarsen.cli.cluster.call.CallServer;
import io.sarsen.storage.node.NodeServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets one epoch's manager at the pools at a time. A deposed one could otherwise zero extents that
 * its successor has given to a disk. Each call also fences the gateways that its roll has struck
 * off, so the extents of their disks are safe to use again.
 */
final class ManagerFence implements CallServer.Guard {

  private final NodeServer server;
  private long epoch;
  private int running;

  ManagerFence(NodeServer server) {
    this.server = server;
  }

  @Override
  public JsonNode run(@Nullable Authority authority, Supplier<JsonNode> call) {
    try {
      if (authority == null || server.fence(authority.roll()).revokes(authority.epoch())) {
        throw Authority.lapsed();
      }
      enter(authority.epoch());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw Authority.lapsed();
    }
    try {
      return call.get();
    } finally {
      leave();
    }
  }

  private synchronized void enter(long callers) throws InterruptedException {
    while (callers > epoch && running > 0) {
      wait();
    }
    if (callers < epoch) {
      throw Authority.lapsed();
    }
    epoch = callers;
    running++;
  }

  private synchronized void leave() {
    running--;
    notifyAll();
  }
}
