package io.sarsen.storage.device;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.DefaultThreadFactory;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ArrayBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jctools.queues.MpscArrayQueue;
import org.jctools.queues.SpmcArrayQueue;

/** Blocking calls on threads of the device's own, so that a stalled device starves no other. */
final class ThreadedDevice implements Device {

  private static final int MAX_THREADS = 16;
  private static final int IDLE_SECONDS = 30;
  private static final ThreadFactory THREADS = new DefaultThreadFactory("sarsen-device", true);

  private final DeviceFile file;
  private final EventLoop loop;
  private final Queue<DeviceIo> submitted = new SpmcArrayQueue<>(MAX_IN_FLIGHT);
  private final Queue<DeviceIo> finished = new MpscArrayQueue<>(MAX_IN_FLIGHT);
  private final AtomicBoolean loopWoken = new AtomicBoolean();
  private final Runnable runOne = this::runOne;
  private final Runnable completeAll = this::completeAll;
  private final ThreadPoolExecutor workers =
      new ThreadPoolExecutor(
          1, 1, IDLE_SECONDS, TimeUnit.SECONDS, new ArrayBlockingQueue<>(MAX_IN_FLIGHT), THREADS);
  private int inFlight;

  ThreadedDevice(DeviceFile file, EventLoop loop) {
    this.file = file;
    this.loop = loop;
    workers.setMaximumPoolSize(MAX_THREADS);
    workers.allowCoreThreadTimeOut(true);
  }

  @Override
  public void submit(DeviceIo io) {
    // The executor would start every thread it may before it used one twice.
    if (++inFlight > workers.getCorePoolSize() && inFlight <= MAX_THREADS) {
      workers.setCorePoolSize(inFlight);
    }
    submitted.add(io);
    workers.execute(runOne);
  }

  private void runOne() {
    DeviceIo io = Objects.requireNonNull(submitted.poll());
    try {
      io.status = file.run(io);
    } catch (RuntimeException | Error e) {
      io.status = io.afterDefect(e);
    }
    finished.add(io);
    if (loopWoken.compareAndSet(false, true) && !loop.isShutdown()) {
      loop.execute(completeAll);
    }
  }

  private void completeAll() {
    loopWoken.set(false);
    for (int left = finished.size(); left > 0; left--) {
      DeviceIo io = Objects.requireNonNull(finished.poll());
      inFlight--;
      io.complete(io.status);
    }
  }

  @Override
  public void close() {
    workers.shutdown();
  }
}
