package io.sarsen.storage.loop;

import static io.sarsen.storage.loop.PollingHandler.LONGEST_POLL_NS;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;
import org.junit.jupiter.api.Test;

class PollingHandlerTest implements IoHandler, IoHandlerContext {

  private static final long POLL_NS = 1000;

  private long nowNs;
  private long eventAtNs;
  private long taskAtNs = Long.MAX_VALUE;
  private int polls;
  private int sleeps;
  private final PollingHandler handler = new PollingHandler(this, () -> nowNs);

  @Test
  void aBusyLoopStopsSleeping() {
    serve(10, LONGEST_POLL_NS / 3);
    serve(100, LONGEST_POLL_NS / 3);
    assertThat(sleeps).isZero();
  }

  @Test
  void aLoopWithLittleToDoStopsPolling() {
    serve(10, LONGEST_POLL_NS / 3);
    serve(10, 2 * LONGEST_POLL_NS);
    serve(100, 2 * LONGEST_POLL_NS);
    assertThat(polls).isZero();
  }

  @Test
  void aTaskFromAnotherThreadEndsThePoll() {
    serve(10, LONGEST_POLL_NS / 3);
    taskAtNs = nowNs + 3 * POLL_NS;
    serve(1, 1000 * LONGEST_POLL_NS);
    assertThat(nowNs).isEqualTo(taskAtNs);
  }

  private void serve(int events, long gapNs) {
    polls = 0;
    sleeps = 0;
    for (int i = 0; i < events; i++) {
      eventAtNs = nowNs + gapNs;
      handler.run(this);
    }
  }

  @Override
  public int run(IoHandlerContext context) {
    if (context.canBlock()) {
      sleeps++;
      nowNs = Math.max(nowNs, eventAtNs);
    } else {
      polls++;
      nowNs += POLL_NS;
    }
    return nowNs >= eventAtNs ? 1 : 0;
  }

  @Override
  public boolean canBlock() {
    return nowNs < taskAtNs;
  }

  @Override
  public long delayNanos(long fromNs) {
    return Long.MAX_VALUE;
  }

  @Override
  public long deadlineNanos() {
    return -1;
  }

  @Override
  public IoRegistration register(IoHandle handle) {
    throw new UnsupportedOperationException();
  }

  @Override
  public void wakeup() {}

  @Override
  public boolean isCompatible(Class<? extends IoHandle> type) {
    return false;
  }
}
