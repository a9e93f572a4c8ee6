package io.sarsen.storage.node;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.PoolRequest;
import org.jspecify.annotations.Nullable;

/** A request, from its submission to a remote pool until its answer. Pooled. */
final class PendingRequest {

  @Nullable PoolRequest request;

  /** The order of submission, which a retry keeps. */
  long number;

  long sinceNs;

  /** Its place on the connection, once it is sent. */
  int tag;

  PoolRequest request() {
    return requireNonNull(request);
  }

  int dataBytes() {
    Op op = request().op;
    return op == Op.READ || op == Op.WRITE ? (int) request().length : 0;
  }
}
