package io.sarsen.planner.simulation;

import io.sarsen.scheduler.pool.QueueEntry;

/** A request on its way through a simulation. It is used again once it has completed. */
final class Request {

  final QueueEntry<Request> entry = new QueueEntry<>(this);
  final SimulatedDisk disk;
  long offset;

  /** The number of its sub-requests that are outstanding. */
  int outstanding;

  Request(SimulatedDisk disk) {
    this.disk = disk;
  }
}
