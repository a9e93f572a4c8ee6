package io.sarsen.server.simulation.runtime;

import io.netty.channel.AbstractEventLoop;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFuture;
import io.netty.channel.ChannelPromise;
import io.netty.util.concurrent.DefaultPromise;
import io.netty.util.concurrent.Future;
import io.netty.util.concurrent.ScheduledFuture;
import java.util.concurrent.Delayed;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;

/** A process's event loop, or one of its thread pools. It ends only with the process. */
final class SimulatedExecutor extends AbstractEventLoop {
  private final class Timer extends DefaultPromise<Void> implements ScheduledFuture<Void> {
    private final long atNs;

    Timer(long delayNs) {
      super(SimulatedExecutor.this);
      atNs = process.world.nowNs() + delayNs;
    }

    @Override
    public long getDelay(TimeUnit unit) {
      return unit.convert(atNs - process.world.nowNs(), TimeUnit.NANOSECONDS);
    }

    @Override
    public int compareTo(Delayed other) {
      return Long.compare(getDelay(TimeUnit.NANOSECONDS), other.getDelay(TimeUnit.NANOSECONDS));
    }
  }

  private final SimulatedProcess process;
  private final Executor starter;

  SimulatedExecutor(SimulatedProcess process, Executor starter) {
    this.process = process;
    this.starter = starter;
  }

  @Override
  public void execute(Runnable task) {
    starter.execute(task);
  }

  @Override
  public ScheduledFuture<?> schedule(Runnable task, long delay, TimeUnit unit) {
    Timer timer = new Timer(unit.toNanos(delay));
    process.world.after(
        unit.toNanos(delay),
        () ->
            execute(
                () -> {
                  if (!timer.isCancelled()) {
                    task.run();
                  }
                }));
    return timer;
  }

  @Override
  public ScheduledFuture<?> scheduleWithFixedDelay(
      Runnable task, long first, long pause, TimeUnit unit) {
    process.repeat(unit.toNanos(pause), task);
    return new Timer(unit.toNanos(first));
  }

  @Override
  public boolean inEventLoop(Thread thread) {
    return process.world.process == process && process.world.fiber == null;
  }

  @Override
  public boolean isShuttingDown() {
    return false;
  }

  @Override
  public boolean isShutdown() {
    return false;
  }

  @Override
  public boolean isTerminated() {
    return false;
  }

  @Override
  @Deprecated
  public void shutdown() {
    throw new UnsupportedOperationException();
  }

  @Override
  public Future<?> shutdownGracefully(long quietPeriod, long timeout, TimeUnit unit) {
    throw new UnsupportedOperationException();
  }

  @Override
  public Future<?> terminationFuture() {
    throw new UnsupportedOperationException();
  }

  @Override
  public boolean awaitTermination(long timeout, TimeUnit unit) {
    throw new UnsupportedOperationException();
  }

  @Override
  public ChannelFuture register(Channel channel) {
    throw new UnsupportedOperationException();
  }

  @Override
  public ChannelFuture register(ChannelPromise promise) {
    throw new UnsupportedOperationException();
  }

  @Override
  @Deprecated
  public ChannelFuture register(Channel channel, ChannelPromise promise) {
    throw new UnsupportedOperationException();
  }
}
