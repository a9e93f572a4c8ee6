package io.sarsen.storage.loop;

import static io.sarsen.storage.loop.PollingHandler.BUDGET_PER_EVENT_NS;
import static io.sarsen.storage.loop.PollingHandler.MAX_BUDGET_NS;
import static io.sarsen.storage.loop.PollingHandler.SLEEPS_BETWEEN_TRIES;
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
  private long wakingNs;
  private long readingNs;
  private final PollingHandler handler = new PollingHandler(this, () -> nowNs += readingNs);

  @Test
  void aBusyLoopStopsSleepingHoweverSlowlyItWakes() {
    wakingNs = 10 * BUDGET_PER_EVENT_NS;
    serve(SLEEPS_BETWEEN_TRIES, BUDGET_PER_EVENT_NS / 2);
    serve(100, BUDGET_PER_EVENT_NS / 2);
    assertThat(sleeps).isZero();
  }

  @Test
  void aBusyLoopRidesOutAGapButSleepsInALongerOne() {
    serve(200, BUDGET_PER_EVENT_NS / 2);
    serve(1, MAX_BUDGET_NS - 2 * POLL_NS);
    assertThat(sleeps).isZero();

    serve(200, BUDGET_PER_EVENT_NS / 2);
    serve(1, MAX_BUDGET_NS + 2 * POLL_NS);
    assertThat(sleeps).isOne();
  }

  @Test
  void aLoopWithLittleToDoHardlyPolls() {
    serve(200, BUDGET_PER_EVENT_NS / 2);
    long gapNs = 2 * BUDGET_PER_EVENT_NS;
    serve(1000, gapNs);
    assertThat(polls * POLL_NS).isLessThan(1000 * gapNs / 20);
  }

  @Test
  void aTaskFromAnotherThreadEndsThePoll() {
    serve(200, BUDGET_PER_EVENT_NS / 2);
    taskAtNs = nowNs + 3 * POLL_NS;
    serve(1, 1000 * BUDGET_PER_EVENT_NS);
    assertThat(nowNs).isEqualTo(taskAtNs);
  }

  @Test
  void aLoopWhoseCoreIsWantedSleeps() {
    serve(200, BUDGET_PER_EVENT_NS / 2);
    readingNs = PollingHandler.YIELDED_NS + 1;
    serve(100, BUDGET_PER_EVENT_NS / 2);
    assertThat(sleeps).isEqualTo(100);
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
      nowNs = Math.max(nowNs, eventAtNs) + wakingNs;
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
