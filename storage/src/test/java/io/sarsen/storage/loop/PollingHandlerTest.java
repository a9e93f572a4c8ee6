package io.sarsen.storage.loop;

import static io.sarsen.storage.loop.PollingHandler.LONG_POLL_NS;
import static io.sarsen.storage.loop.PollingHandler.POLL_NS;
import static io.sarsen.storage.loop.PollingHandler.SLEEPS_BETWEEN_TRIES;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.IoHandle;
import io.netty.channel.IoHandler;
import io.netty.channel.IoHandlerContext;
import io.netty.channel.IoRegistration;
import io.netty.util.concurrent.GlobalEventExecutor;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class PollingHandlerTest implements IoHandler, IoHandlerContext {

  private static final long STEP_NS = 1000;

  private long nowNs;
  private long eventAtNs;
  private long taskAtNs = Long.MAX_VALUE;
  private int batch = 1;
  private int polls;
  private int sleeps;
  private long wakingNs;
  private long readingNs;
  private final PollingHandler handler =
      new PollingHandler(
          this, () -> nowNs += readingNs, new InputWatch(GlobalEventExecutor.INSTANCE));

  @Test
  void aBusyLoopStopsSleepingHoweverSlowlyItWakes() {
    wakingNs = 10 * POLL_NS;
    serve(SLEEPS_BETWEEN_TRIES, POLL_NS / 2);
    serve(100, POLL_NS / 2);
    assertThat(sleeps).isZero();
  }

  @Test
  void aBusyLoopRidesOutAGapButSleepsInALongerOne() {
    serve(200, POLL_NS / 2);
    serve(1, LONG_POLL_NS - 2 * STEP_NS);
    assertThat(sleeps).isZero();

    serve(200, POLL_NS / 2);
    serve(1, LONG_POLL_NS + 4 * STEP_NS);
    assertThat(sleeps).isOne();
  }

  @Test
  void onePauseOfTheInitiatorDoesNotEndPolling() {
    serve(200, POLL_NS / 2);
    serve(1, 20 * LONG_POLL_NS);
    serve(100, POLL_NS / 2);
    assertThat(sleeps).isZero();
  }

  @Test
  void aLoopWithEventsAtRandomTimesHardlyPolls() {
    serve(200, POLL_NS / 2);
    SplittableRandom random = new SplittableRandom(1);
    long startNs = nowNs;
    long polled = 0;
    for (int i = 0; i < 10_000; i++) {
      serve(1, (long) (200_000 * random.nextExponential()));
      polled += polls;
    }
    assertThat(polled * STEP_NS).isLessThan((nowNs - startNs) / 20);
  }

  @Test
  void aLoopWhoseEventsComeInBatchesPollsThroughTheGaps() {
    batch = 20;
    serve(20, 3 * POLL_NS);
    serve(100, 3 * POLL_NS);
    assertThat(sleeps).isZero();
  }

  @Test
  void aTaskFromAnotherThreadEndsThePoll() {
    serve(200, POLL_NS / 2);
    taskAtNs = nowNs + 3 * STEP_NS;
    serve(1, 1000 * POLL_NS);
    assertThat(nowNs).isEqualTo(taskAtNs);
  }

  @Test
  void aLoopThatKeepsLosingItsCoreSoonSleeps() {
    serve(200, POLL_NS / 2);
    readingNs = 3 * LONG_POLL_NS;
    serve(4, 100 * LONG_POLL_NS);
    readingNs = 0;
    serve(SLEEPS_BETWEEN_TRIES - 1, POLL_NS / 2);
    assertThat(sleeps).isEqualTo(SLEEPS_BETWEEN_TRIES - 1);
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
      nowNs += STEP_NS;
    }
    return nowNs >= eventAtNs ? batch : 0;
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
