package io.sarsen.planner.simulation;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.pool.PoolScheduler;
import io.sarsen.scheduler.pool.QueueEntry;
import io.sarsen.scheduler.pool.Stamping;
import java.util.PriorityQueue;

/** Workloads, the production level 1 and a server, on a clock that starts at 0. */
public final class PoolSimulation {

  private final PoolModel server;
  private final PoolScheduler<Request> scheduler;

  /** The disks that can send, by when they will. */
  private final PriorityQueue<SimulatedDisk> senders =
      new PriorityQueue<>((a, b) -> Long.compare(a.dueNs, b.dueNs));

  private long nowNs;
  private long disksAdded;

  public PoolSimulation(PoolModel server) {
    this(server, Stamping.LEVELLED);
  }

  public PoolSimulation(PoolModel server, Stamping stamping) {
    this.server = server;
    scheduler = new PoolScheduler<>(server.profile(), stamping);
  }

  public long nowNs() {
    return nowNs;
  }

  public PoolProfile profile() {
    return scheduler.profile();
  }

  /** Tells level 1 of a new calibration. */
  public void reprofile(PoolProfile profile) {
    scheduler.reprofile(profile, nowNs);
  }

  /**
   * Adds a disk, whose workload starts now.
   *
   * @param queueDepth the maximum number of requests outstanding; later ones wait in the initiator,
   *     and arrive when there is room
   */
  public SimulatedDisk add(
      Contract contract, double share, ArrivalSource workload, int queueDepth) {
    DelayMeter meter = new DelayMeter();
    SimulatedDisk disk =
        new SimulatedDisk(
            scheduler.open(++disksAdded, contract, share, meter, nowNs),
            meter,
            workload,
            queueDepth,
            nowNs);
    if (disk.canSend()) {
      senders.add(disk);
    }
    return disk;
  }

  public void change(SimulatedDisk disk, Contract contract, double share) {
    scheduler.change(disk.flow, contract, share, nowNs);
  }

  /** Ends a disk's workload. What it has sent is still served. */
  public void stop(SimulatedDisk disk) {
    senders.remove(disk);
    disk.stop();
  }

  /** Plays every event up to and including this moment. */
  public void runUntil(long endNs) {
    server.setFlushBudget(scheduler.flushBudgetNs());
    while (true) {
      for (QueueEntry<Request> due = scheduler.poll(nowNs);
          due != null;
          due = scheduler.poll(nowNs)) {
        server.submit(due.request(), nowNs);
      }
      for (QueueEntry<Request> due = scheduler.pollPromoted();
          due != null;
          due = scheduler.pollPromoted()) {
        server.promote(due.request(), nowNs);
      }
      SimulatedDisk sender = senders.peek();
      long sendNs = sender == null ? PoolScheduler.NEVER : sender.dueNs;
      long finishNs = server.nextFinishNs();
      long nextNs = Math.min(Math.min(sendNs, finishNs), scheduler.wakeAtNs());
      if (nextNs > endNs || nextNs == PoolScheduler.NEVER) {
        nowNs = Math.max(nowNs, endNs);
        return;
      }
      nowNs = Math.max(nowNs, nextNs);
      if (nextNs == finishNs) {
        finish();
      } else if (nextNs == sendNs) {
        send();
      }
    }
  }

  private void send() {
    SimulatedDisk disk = senders.remove();
    QueueEntry<Request> entry = disk.send().entry;
    if (profile().cost().writeNsPerByte() == 0) {
      // Where all requests cost the same, each counts once.
      entry.bytes = Math.min(entry.bytes, disk.contract().ioSizeBytes());
    }
    scheduler.enqueue(disk.flow, entry, nowNs);
    if (disk.canSend()) {
      senders.add(disk);
    }
  }

  private void finish() {
    Request request = server.finish();
    if (request == null) {
      return;
    }
    scheduler.complete(request.entry, nowNs);
    SimulatedDisk disk = request.disk;
    boolean couldSend = disk.canSend();
    disk.receive(request);
    if (!couldSend && disk.canSend()) {
      senders.add(disk);
    }
  }
}
