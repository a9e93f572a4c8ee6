package io.sarsen.gateway.disk;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.storage.PoolRequest;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;

/** A pool in a byte array that takes one request at a time, and can hold or fail them. */
final class ArrayPool implements Pool {

  static final byte EARLIER_TENANT = 0x5a;
  private static final PoolProfile PROFILE = new PoolProfile(CostModel.uniform(1e6), 1, 1, 1000);

  final byte[] bytes;
  final List<Op> served = new CopyOnWriteArrayList<>();
  volatile boolean holding;
  volatile IoStatus answer = IoStatus.OK;

  private final EventLoop loop;
  private final BlockingQueue<PoolRequest> held = new LinkedBlockingQueue<>();

  ArrayPool(EventLoop loop, int sizeBytes) {
    this.loop = loop;
    bytes = new byte[sizeBytes];
    Arrays.fill(bytes, EARLIER_TENANT);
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
    return PROFILE;
  }

  @Override
  public void submit(PoolRequest request, long nowNs) {
    if (!loop.inEventLoop()) {
      request.complete(IoStatus.FAILED);
    } else if (holding) {
      held.add(request);
    } else {
      serve(request);
    }
  }

  /** Waits for a request to be held, and returns the way to let it go. */
  Runnable awaitHeld() throws InterruptedException {
    PoolRequest request = held.take();
    return () -> {
      holding = false;
      loop.execute(() -> serve(request));
    };
  }

  private void serve(PoolRequest request) {
    int from = (int) request.offset;
    int length = (int) request.length;
    switch (request.op) {
      case READ -> request.data.setBytes(request.dataIndex, bytes, from, length);
      case WRITE -> request.data.getBytes(request.dataIndex, bytes, from, length);
      case UNMAP -> Arrays.fill(bytes, from, from + length, (byte) 0);
      case PROBE -> {
        request.mapped = true;
        request.runBytes = length;
      }
      case FLUSH -> {}
    }
    served.add(request.op);
    request.complete(answer);
  }
}
