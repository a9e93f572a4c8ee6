package io.sarsen.storage.node;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import org.jspecify.annotations.Nullable;

/** A request, from its submission to a remote pool until its answer. Pooled. */
final class PendingRequest {

  @Nullable IoRequest request;

  /** The order of submission, which a retry keeps. */
  long number;

  /** Its place on the connection, once it is sent. */
  int tag;

  IoRequest request() {
    return requireNonNull(request);
  }

  int dataBytes() {
    Op op = request().op;
    return op == Op.READ || op == Op.WRITE ? (int) request().length : 0;
  }
}
