package io.sarsen.cluster.fencing;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.storage.node.LiveEpochs;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Gives one manager epoch at a time access to the pools. A deposed one could otherwise zero extents
 * that its successor has given to a disk. Each call also fences the gateways that its token does
 * not list as live, so the extents of their disks are safe to use again.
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
      if (token == null || server.fence(token.liveEpochs()).isFenced(token.epoch())) {
        throw FencingToken.staleEpoch();
      }
      enter(token.epoch());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw FencingToken.staleEpoch();
    }
    try {
      return call.get();
    } finally {
      leave();
    }
  }

  private synchronized void enter(long callerEpoch) throws InterruptedException {
    while (callerEpoch > epoch && running > 0) {
      wait();
    }
    if (callerEpoch < epoch) {
      throw FencingToken.staleEpoch();
    }
    epoch = callerEpoch;
    running++;
  }

  private synchronized void leave() {
    running--;
    notifyAll();
  }
}
