package io.sarsen.scheduler.pool;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.DelayMeter;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;

/** Level 1 on a fake clock, above one server that takes exactly what each request costs. */
final class Rig {

  static final long MS = 1_000_000;
  static final long SECOND = 1000 * MS;

  /** A 4 KiB read takes 1 ms, a 4 KiB write 1.5 ms, and each further 64 KiB takes 1 ms. */
  static final CostModel COST =
      new CostModel(937_500, 1e6 / 65536, 1_437_500, 1e6 / 65536, 2e6, 1e6);

  record Done(long arrivalNs, long startNs, long doneNs, boolean inContract, double tokens) {
    long delayNs() {
      return doneNs - startNs;
    }
  }

  final class Disk {
    final DelayMeter meter = new DelayMeter();
    final Flow<Disk> flow;
    final List<Done> done = new ArrayList<>();
    double servedNs;
    boolean flooding;

    private Disk(Contract contract, double share) {
      flow = scheduler.open(contract, share, meter, nowNs);
    }

    QueueEntry<Disk> send(Op op, long bytes, boolean stable) {
      QueueEntry<Disk> entry = new QueueEntry<>(this).describe(op, 0, bytes, stable);
      scheduler.enqueue(flow, entry, nowNs);
      return entry;
    }

    Disk read(int count, long bytes) {
      for (int i = 0; i < count; i++) {
        send(Op.READ, bytes, false);
      }
      return this;
    }

    /** Keeps this many reads outstanding. */
    Disk flood(int depth, long bytes) {
      flooding = true;
      return read(depth, bytes);
    }
  }

  final PoolScheduler<Disk> scheduler;
  long nowNs;
  int promotions;

  private final ArrayDeque<QueueEntry<Disk>> server = new ArrayDeque<>();
  private long finishNs = PoolScheduler.NEVER;

  Rig(PoolProfile profile, Stamping stamping, long startNs) {
    scheduler = new PoolScheduler<>(profile, stamping);
    nowNs = startNs;
  }

  Rig() {
    this(new PoolProfile(COST, 1, 1, 2 * MS), Stamping.LEVELLED, 0);
  }

  Disk open(Contract contract, double share) {
    return new Disk(contract, share);
  }

  void run(long durationNs) {
    long endNs = nowNs + durationNs;
    while (true) {
      for (QueueEntry<Disk> next = scheduler.poll(nowNs);
          next != null;
          next = scheduler.poll(nowNs)) {
        server.add(next);
      }
      while (scheduler.pollPromoted() != null) {
        promotions++;
      }
      if (finishNs == PoolScheduler.NEVER && !server.isEmpty()) {
        finishNs = nowNs + (long) server.peek().costNs;
      }
      long nextNs = Math.min(finishNs, scheduler.wakeAtNs());
      if (nextNs > endNs) {
        nowNs = endNs;
        return;
      }
      nowNs = Math.max(nowNs, nextNs);
      if (nowNs >= finishNs) {
        finish(server.remove());
      }
    }
  }

  private void finish(QueueEntry<Disk> entry) {
    finishNs = PoolScheduler.NEVER;
    scheduler.complete(entry, nowNs);
    Disk disk = entry.request();
    disk.servedNs += entry.costNs;
    disk.done.add(new Done(entry.arrivalNs, entry.startNs, nowNs, entry.inContract, entry.units));
    if (disk.flooding) {
      scheduler.enqueue(disk.flow, entry, nowNs);
    }
  }
}
