package io.sarsen.cluster.fencing;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.storage.node.LiveEpochs;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Lets one epoch's manager at the pools at a time. A deposed one could otherwise zero extents that
 * its successor has given to a disk. Each call also fences the gateways that its roll has struck
 * off, so the extents of their disks are safe to use again.
 */
public final class ManagerFence implements CallGuard {

  /** Stops the I/O of the epochs that are not live, and returns all that the node knows of them. */
  public interface Fencer {
    LiveEpochs fence(LiveEpochs epochs) throws IOException;
  }

  private final Fencer server;
  private long epoch;
  private int running;

  public ManagerFence(Fencer server) {
    this.server = server;
  }

  @Override
  public JsonNode run(@Nullable FencingToken token, Supplier<JsonNode> call) {
    try {
      if (token == null || server.fence(token.liveEpochs()).revokes(token.epoch())) {
        throw FencingToken.lapsed();
      }
      enter(token.epoch());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw FencingToken.lapsed();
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
      throw FencingToken.lapsed();
    }
    epoch = callers;
    running++;
  }

  private synchronized void leave() {
    running--;
    notifyAll();
  }
}
