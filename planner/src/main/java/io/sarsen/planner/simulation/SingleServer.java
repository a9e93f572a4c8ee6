package io.sarsen.planner.simulation;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.pool.PoolScheduler;
import java.util.ArrayDeque;
import java.util.SplittableRandom;
import java.util.function.LongSupplier;

/** One server with no level 2, on which all requests are expected to cost the same. */
public final class SingleServer extends PoolModel {

  private static final int UNSCHEDULED_DEPTH = 1 << 24;

  private final PoolProfile profile;
  private final LongSupplier serviceNs;
  private final ArrayDeque<Request> queue = new ArrayDeque<>();
  private long finishNs = PoolScheduler.NEVER;

  /** A server that takes what {@code serviceNs} says for each request. */
  public SingleServer(PoolProfile profile, LongSupplier serviceNs) {
    this.profile = profile;
    this.serviceNs = serviceNs;
  }

  /**
   * Each request takes 0.5 to 1.5 times the mean. At worst one waits for the request in service and
   * is then slow itself, which makes three times the mean.
   */
  public static SingleServer jittery(double iops, long seed) {
    return new SingleServer(
        new PoolProfile(CostModel.uniform(iops), 1, 1, (long) Math.ceil(3 * (1e9 / iops))),
        jitter(iops, seed));
  }

  static LongSupplier jitter(double iops, long seed) {
    SplittableRandom random = new SplittableRandom(seed);
    double meanNs = 1e9 / iops;
    return () -> Math.round(meanNs * (0.5 + random.nextDouble()));
  }

  /** Takes every request at once, so that level 1 has no say in the order. */
  public static SingleServer firstComeFirstServed(double iops, LongSupplier serviceNs) {
    long meanNs = (long) Math.ceil(1e9 / iops);
    return new SingleServer(
        new PoolProfile(CostModel.uniform(iops), UNSCHEDULED_DEPTH, UNSCHEDULED_DEPTH, meanNs),
        serviceNs);
  }

  @Override
  public PoolProfile profile() {
    return profile;
  }

  @Override
  void submit(Request request, long nowNs) {
    queue.add(request);
    if (queue.size() == 1) {
      start(nowNs);
    }
  }

  @Override
  long nextFinishNs() {
    return finishNs;
  }

  @Override
  Request finish() {
    Request done = queue.remove();
    if (queue.isEmpty()) {
      finishNs = PoolScheduler.NEVER;
    } else {
      start(finishNs);
    }
    return done;
  }

  private void start(long nowNs) {
    finishNs = nowNs + Math.max(1, serviceNs.getAsLong());
  }
}
