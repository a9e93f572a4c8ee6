package io.sarsen.planner.simulation;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.scheduler.pool.Flow;
import java.util.ArrayDeque;
import org.jspecify.annotations.Nullable;

/** A disk in a {@link PoolSimulation}, with the initiator that plays its workload. */
public final class SimulatedDisk {

  final Flow<Request> flow;

  private final DelayMeter meter;
  private final ArrivalSource workload;
  private final long addedNs;
  private final int queueDepth;
  private final ArrayDeque<Request> unused = new ArrayDeque<>();
  private int outstanding;
  private @Nullable Arrival next;

  /** When the next request is due. */
  long dueNs;

  SimulatedDisk(
      Flow<Request> flow, DelayMeter meter, ArrivalSource workload, int queueDepth, long nowNs) {
    this.flow = flow;
    this.meter = meter;
    this.workload = workload;
    this.queueDepth = queueDepth;
    addedNs = nowNs;
    advance();
  }

  public Contract contract() {
    return flow.contract();
  }

  public double share() {
    return flow.share();
  }

  /** What its requests have experienced since the last call. */
  public Measurement take() {
    return meter.take();
  }

  /** Whether it has a next request, and room in its queue for it. */
  boolean canSend() {
    return next != null && outstanding < queueDepth;
  }

  Request send() {
    Arrival arrival = requireNonNull(next);
    Request request = unused.isEmpty() ? new Request(this) : unused.pop();
    request.entry.describe(arrival.op(), arrival.offset(), arrival.bytes(), arrival.fua());
    request.offset = arrival.offset();
    outstanding++;
    advance();
    return request;
  }

  void receive(Request request) {
    outstanding--;
    unused.push(request);
  }

  void stop() {
    next = null;
  }

  private void advance() {
    next = workload.next();
    dueNs = next == null ? dueNs : addedNs + next.timeNs();
  }
}
