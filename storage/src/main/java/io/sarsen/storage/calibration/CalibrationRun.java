package io.sarsen.storage.calibration;

import io.netty.buffer.ByteBuf;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.PoolRequest;
import io.sarsen.storage.calibration.CalibrationTarget.Region;
import io.sarsen.storage.device.FileErrors;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;

/** One short run of a workload, on each of several regions at once. It is used once. */
final class CalibrationRun {

  /** A trial ends when it has had both enough time and enough requests, or at its longest. */
  private static final long SHORTEST_NS = 60_000_000;

  private static final long LONGEST_NS = 300_000_000;
  private static final int ENOUGH_REQUESTS = 40;

  /** Behind what is guaranteed, and ahead of spare work, which might otherwise leave no room. */
  private static final long DEADLINE_NS = 200_000_000;

  private static final int LATENCIES_KEPT = 4096;
  private static final double TAIL_QUANTILE = 0.99;

  /**
   * What a trial found.
   *
   * @param requestNs the time for each request on the slowest region, had no tenant been served
   * @param tailNs the 99th percentile of the latencies
   * @param tenantShare the part of the devices' work that was tenants'
   */
  record Result(double requestNs, long tailNs, double tenantShare) {}

  private final CalibrationTarget testbed;
  private final LoadPattern workload;
  private final List<Lane> lanes;
  private final SplittableRandom random = new SplittableRandom();
  private final long[] latenciesNs = new long[LATENCIES_KEPT];
  private final CompletableFuture<IoStatus> done = new CompletableFuture<>();
  private boolean fua;
  private boolean onePass;
  private IoStatus status = IoStatus.OK;
  private int outstanding;
  private long answered;
  private long startNs;
  private long tenantWorkNs;
  private long ownWorkNs;

  CalibrationRun(CalibrationTarget testbed, List<Region> regions, LoadPattern workload) {
    this.testbed = testbed;
    this.workload = workload;
    lanes = regions.stream().map(Lane::new).toList();
  }

  /** Makes each write stable before it is answered. */
  CalibrationRun stable() {
    fua = true;
    return this;
  }

  /** Covers each region once from its start, however long that takes. */
  CalibrationRun onePass() {
    onePass = true;
    return this;
  }

  /** Blocks until the trial is over, so it may not be called on the loop. */
  Result run() throws PoolException {
    // Random bytes, because a device may compress zeros or not store them at all.
    byte[] noise = new byte[workload.requestBytes()];
    random.nextBytes(noise);
    ByteBuf data = IoBuffers.allocate(noise.length).setBytes(0, noise);
    try {
      testbed.loop().execute(() -> start(data));
      IoStatus outcome = done.join();
      if (outcome != IoStatus.OK) {
        throw new PoolException("Cannot measure the pool: " + FileErrors.why(outcome) + ".");
      }
    } finally {
      data.release();
    }
    double tenantShare = (double) tenantWorkNs / Math.max(1, tenantWorkNs + ownWorkNs);
    double slowestNs = lanes.stream().mapToDouble(Lane::requestNs).max().orElseThrow();
    long[] sorted = Arrays.copyOf(latenciesNs, (int) Math.min(answered, LATENCIES_KEPT));
    Arrays.sort(sorted);
    long tailNs = sorted[(int) (sorted.length * TAIL_QUANTILE)];
    return new Result(slowestNs * (1 - tenantShare), tailNs, tenantShare);
  }

  private void start(ByteBuf data) {
    startNs = System.nanoTime();
    tenantWorkNs = -testbed.tenantWorkNs();
    ownWorkNs = -testbed.ownWorkNs();
    outstanding = lanes.size() * workload.queueDepth();
    for (int i = 0; i < workload.queueDepth(); i++) {
      for (Lane lane : lanes) {
        new Request(lane, data).next(System.nanoTime());
      }
    }
  }

  private void retire() {
    if (--outstanding == 0) {
      tenantWorkNs += testbed.tenantWorkNs();
      ownWorkNs += testbed.ownWorkNs();
      done.complete(status);
    }
  }

  private boolean hasHadEnough(long nowNs) {
    long elapsedNs = nowNs - startNs;
    return elapsedNs >= LONGEST_NS
        || (elapsedNs >= SHORTEST_NS && answered >= (long) ENOUGH_REQUESTS * lanes.size());
  }

  /** The requests to one region. */
  private final class Lane {
    private final Region region;
    private final long slots;
    private long slot = -1;
    private long issued;
    private long lastAnswerNs;

    Lane(Region region) {
      this.region = region;
      slots = region.sizeBytes() / workload.requestBytes();
    }

    boolean isOver(long nowNs) {
      return status != IoStatus.OK
          || (onePass ? issued == slots : issued > 0 && hasHadEnough(nowNs));
    }

    long nextOffset() {
      boolean jumps = !onePass && issued % workload.runLength() == 0;
      issued++;
      slot = jumps ? random.nextLong(slots) : (slot + 1) % slots;
      return slot * workload.requestBytes();
    }

    double requestNs() {
      return (double) (lastAnswerNs - startNs) / issued;
    }
  }

  private final class Request extends PoolRequest {
    private final Lane lane;
    private long submittedNs;

    Request(Lane lane, ByteBuf shared) {
      this.lane = lane;
      op = workload.op();
      length = workload.requestBytes();
      data = shared;
      fua = CalibrationRun.this.fua;
    }

    void next(long nowNs) {
      if (lane.isOver(nowNs)) {
        retire();
        return;
      }
      offset = lane.nextOffset();
      submittedNs = nowNs;
      deadlineNs = nowNs + DEADLINE_NS;
      lane.region.submit().accept(this);
    }

    @Override
    public void complete(IoStatus outcome) {
      long nowNs = System.nanoTime();
      status = status == IoStatus.OK ? outcome : status;
      latenciesNs[(int) (answered++ % LATENCIES_KEPT)] = nowNs - submittedNs;
      lane.lastAnswerNs = nowNs;
      next(nowNs);
    }
  }
}
