package io.sarsen.planner.simulation;

import io.sarsen.scheduler.pool.QueueEntry;

/** A request on its way through a simulation. It is used again once it has completed. */
final class Request {

  final QueueEntry<Request> entry = new QueueEntry<>(this);
  final SimulatedDisk disk;
  long offset;

  /** How many members of an array have yet to do their part. */
  int partsLeft;

  Request(SimulatedDisk disk) {
    this.disk = disk;
  }
}
