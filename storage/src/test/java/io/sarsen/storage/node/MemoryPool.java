package io.sarsen.storage.node;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;

/** A pool in memory, whose devices can be made to keep what they are given. */
final class MemoryPool implements Pool {

  static final PoolProfile PROFILE = new PoolProfile(CostModel.uniform(1000), 64, 32, 1_000_000);

  final byte[] bytes = new byte[8 << 20];

  /** Each request as it arrived, such as "WRITE 512". */
  final List<String> log = Collections.synchronizedList(new ArrayList<>());

  volatile long lastRemainingNs;
  volatile boolean stuck;
  volatile long flushBudgetNs = PoolProfile.NO_BUDGET;

  private final EventLoop loop;
  private final List<IoRequest> kept = new ArrayList<>();

  MemoryPool(EventLoop loop) {
    this.loop = loop;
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
  public void setFlushBudget(long budgetNs) {
    flushBudgetNs = budgetNs;
  }

  @Override
  public void promote(IoRequest request, long nowNs) {
    log.add(
        "%s %d %d for disk %d, claim %s, turn of %d ms"
            .formatted(
                request.serviceClass,
                request.offset,
                request.latencyNs,
                request.disk,
                request.claim,
                (request.turnEndNs - request.turnStartNs + 500_000) / 1_000_000));
  }

  @Override
  public void start(IoRequest request) {
    request.queuedNs = 5;
    request.blockedBy = 6;
    assertThat(loop.inEventLoop()).isTrue();
    if (request.offset + request.length > bytes.length) {
      throw new IllegalArgumentException("it is outside the pool");
    }
    lastRemainingNs = request.deadlineNs - request.sentNs;
    boolean keep = stuck;
    log.add(request.op + " " + request.offset + (request.fua ? " FUA" : ""));
    if (keep) {
      kept.add(request);
    } else {
      carryOut(request);
    }
  }

  void release() {
    loop.submit(
            () -> {
              stuck = false;
              List<IoRequest> all = List.copyOf(kept);
              kept.clear();
              all.forEach(this::carryOut);
            })
        .syncUninterruptibly();
  }

  private void carryOut(IoRequest request) {
    int at = (int) request.offset;
    int length = (int) request.length;
    switch (request.op) {
      case READ -> request.data.setBytes(request.dataIndex, bytes, at, length);
      case WRITE -> request.data.getBytes(request.dataIndex, bytes, at, length);
      case UNMAP -> Arrays.fill(bytes, at, at + length, (byte) 0);
      case PROBE -> {
        request.mapped = bytes[at] != 0;
        request.runBytes = 512;
      }
      case FLUSH -> {}
    }
    request.complete(IoStatus.OK);
  }
}
