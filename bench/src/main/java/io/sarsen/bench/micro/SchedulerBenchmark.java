package io.sarsen.bench.micro;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.pool.Flow;
import io.sarsen.scheduler.pool.PoolScheduler;
import io.sarsen.scheduler.pool.QueueEntry;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Setup;

/** One request through level 1: enqueue, dispatch and record, for a disk taken at random. */
public class SchedulerBenchmark extends BenchmarkDefaults {

  private static final long SERVICE_NS = 10_000;
  private static final PoolProfile POOL =
      new PoolProfile(CostModel.uniform(1e9 / SERVICE_NS), 64, 32, 1_000_000);

  @Param({"10", "1000", "10000"})
  int disks;

  /** The requests that wait in level 1: a busy pool's, or one for each disk. */
  @Param({"32", "all"})
  String waiting;

  private final PoolScheduler<String> scheduler = new PoolScheduler<>(POOL);
  private final List<Flow<String>> flows = new ArrayList<>();
  private final List<DelayMeter> meters = new ArrayList<>();
  private final SplittableRandom random = new SplittableRandom(1);
  private long nowNs;

  /** The rates fill nine tenths of the pool, so that most requests are in contract and some not. */
  @Setup
  public void fillThePool() {
    double share = 0.9 / disks;
    Contract contract = Contract.promising(share * POOL.cost().capacityIops(), 8, 10_000_000, 99);
    for (int i = 0; i < disks; i++) {
      meters.add(new DelayMeter());
      flows.add(scheduler.open(contract, share, meters.getLast(), nowNs));
    }
    for (int i = waiting.equals("all") ? disks : Integer.parseInt(waiting); i > 0; i--) {
      enqueue(new QueueEntry<>("a request").describe(Op.READ, 0, 4096, false));
    }
  }

  /** As the manager does every two seconds, on a thread of its own. */
  @Setup(Level.Iteration)
  public void collect() {
    meters.forEach(DelayMeter::take);
  }

  @Benchmark
  public long request() {
    QueueEntry<String> entry = requireNonNull(scheduler.poll(nowNs));
    nowNs += SERVICE_NS;
    scheduler.complete(entry, nowNs);
    enqueue(entry);
    return entry.priority().deadlineNs;
  }

  private void enqueue(QueueEntry<String> entry) {
    scheduler.enqueue(flows.get(random.nextInt(disks)), entry, nowNs);
  }
}
