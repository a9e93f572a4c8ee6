package io.sarsen.cluster.transport;

/** What a connection is for. The order is part of the protocol. */
public enum Service {
  /** Requests to one pool. */
  POOL,
  /** Calls of the control path. */
  CALLS
}
