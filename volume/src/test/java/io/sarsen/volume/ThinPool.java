package io.sarsen.volume;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.Predicate;

/** A pool in memory with holes and a write cache, which serves what it has in a random order. */
final class ThinPool implements Pool {

  static final byte EARLIER_TENANT = 0x5a;

  final byte[] bytes;

  /** What would be left after a loss of power. */
  final byte[] stable;

  final List<Op> served = new CopyOnWriteArrayList<>();
  private final AtomicLong writeLosses = new AtomicLong();
  final AtomicLong bytesRead = new AtomicLong();
  final AtomicLong bytesWritten = new AtomicLong();
  volatile PoolProfile profile = new PoolProfile(CostModel.uniform(1e6), 32, 16, 1000);
  volatile Function<IoRequest, IoStatus> answer = _ -> IoStatus.OK;
  volatile Predicate<IoRequest> holds = _ -> false;
  volatile long writeLeaseNs;

  private final EventLoop loop;
  private final Random random;
  private final Sectors sectors;
  private final List<IoRequest> queue = new ArrayList<>();
  private final BlockingQueue<IoRequest> held = new LinkedBlockingQueue<>();

  /** With {@code used}, it is full of an earlier tenant's data. */
  ThinPool(EventLoop loop, int sizeBytes, boolean used, long seed) {
    this.loop = loop;
    random = new Random(seed);
    sectors = new Sectors(sizeBytes);
    bytes = sectors.bytes;
    if (used) {
      sectors.fill(EARLIER_TENANT);
    }
    stable = bytes.clone();
  }

  @Override
  public EventLoop loop() {
    return loop;
  }

  @Override
  public long sizeBytes() {
    return bytes.length;
  }

  @Override
  public PoolProfile profile() {
    return profile;
  }

  @Override
  public void start(IoRequest request) {
    if (!loop.inEventLoop()) {
      request.complete(IoStatus.FAILED);
    } else if (holds.test(request)) {
      held.add(request);
    } else {
      queue.add(request);
      Runnable any = () -> serve(queue.remove(random.nextInt(queue.size())));
      loop.schedule(any, random.nextInt(200), TimeUnit.MICROSECONDS);
    }
  }

  /** Waits for a request to be held, holds no further one, and returns the way to let it go. */
  Runnable awaitHeld() throws InterruptedException {
    IoRequest request = held.take();
    holds = _ -> false;
    return () -> loop.execute(() -> serve(request));
  }

  private void serve(IoRequest request) {
    IoStatus status = answer.apply(request);
    if (status == IoStatus.OK) {
      carryOut(request);
    }
    served.add(request.op);
    request.complete(status);
  }

  private void carryOut(IoRequest request) {
    sectors.carryOut(request);
    switch (request.op) {
      case READ -> bytesRead.addAndGet(request.length);
      case WRITE -> {
        bytesWritten.addAndGet(request.length);
        if (request.fua) {
          stabilize((int) request.offset, (int) request.length);
        }
      }
      case FLUSH -> stabilize(0, bytes.length);
      case UNMAP, PROBE -> {}
    }
  }

  private void stabilize(int offset, int length) {
    System.arraycopy(bytes, offset, stable, offset, length);
  }

  @Override
  public long writeLeaseNs() {
    return writeLeaseNs;
  }

  @Override
  public long writeLosses() {
    return writeLosses.get();
  }

  /** Forgets what was not flushed, as a node does. Call it while no request is out. */
  void losePower() {
    System.arraycopy(stable, 0, bytes, 0, bytes.length);
    writeLosses.incrementAndGet();
  }
}
