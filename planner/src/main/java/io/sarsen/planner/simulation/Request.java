package io.sarsen.planner.simulation;

import io.sarsen.scheduler.pool.Ticket;

/** A request on its way through a simulation. It is used again once it has completed. */
final class Request {

  final Ticket<Request> ticket = new Ticket<>(this);
  final SimulatedDisk disk;
  long offset;

  /** How many members of an array have yet to do their part. */
  int partsLeft;

  Request(SimulatedDisk disk) {
    this.disk = disk;
  }
}
