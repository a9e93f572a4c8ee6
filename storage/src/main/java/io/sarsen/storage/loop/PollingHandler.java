package io.sarsen.storage.loop;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;
import java.util.function.LongSupplier;

/**
 * Polls for a short while before it lets a loop sleep, since being woken costs more than a request
 * does. It polls only while that has been paying: waits that end soon lengthen the poll, and long
 * ones shorten it to nothing, so a loop with little to do does not spin.
 */
final class PollingHandler implements IoHandler {

  static final long LONGEST_POLL_NS = 100_000;
  private static final long SHORTEST_POLL_NS = 10_000;

  private static final IoHandlerContext WITHOUT_WAITING =
      new IoHandlerContext() {
        @Override
        public boolean canBlock() {
          return false;
        }

        @Override
        public long delayNanos(long nowNs) {
          return 0;
        }

        @Override
        public long deadlineNanos() {
          return -1;
        }
      };

  private final IoHandler transport;
  private final LongSupplier clock;
  private long pollNs;

  PollingHandler(IoHandler transport, LongSupplier clock) {
    this.transport = transport;
    this.clock = clock;
  }

  @Override
  public int run(IoHandlerContext loop) {
    if (!loop.canBlock()) {
      return transport.run(loop);
    }
    long startNs = clock.getAsLong();
    for (long nowNs = startNs; nowNs - startNs < pollNs; nowNs = clock.getAsLong()) {
      int events = transport.run(WITHOUT_WAITING);
      if (events > 0 || !loop.canBlock()) {
        return events;
      }
    }
    int events = transport.run(loop);
    if (clock.getAsLong() - startNs < LONGEST_POLL_NS) {
      pollNs = Math.min(Math.max(2 * pollNs, SHORTEST_POLL_NS), LONGEST_POLL_NS);
    } else {
      pollNs = pollNs > SHORTEST_POLL_NS ? pollNs / 2 : 0;
    }
    return events;
  }

  @Override
  public void initialize() {
    transport.initialize();
  }

  @Override
  public IoRegistration register(IoHandle handle) throws Exception {
    return transport.register(handle);
  }

  @Override
  public void wakeup() {
    transport.wakeup();
  }

  @Override
  public boolean isCompatible(Class<? extends IoHandle> type) {
    return transport.isCompatible(type);
  }

  @Override
  public void prepareToDestroy() {
    transport.prepareToDestroy();
  }

  @Override
  public void destroy() {
    transport.destroy();
  }
}
