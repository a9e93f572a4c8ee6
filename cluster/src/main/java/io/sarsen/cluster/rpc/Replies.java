package io.sarsen.cluster.rpc;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.PoolStatus;
import org.jspecify.annotations.Nullable;

/**
 * Reads replies. Release 0.2.0 tells some faults apart by their words alone, and this is the one
 * place that turns such words into types.
 */
final class Replies {
  private Replies() {}

  /** Returns the result of a call in the present form, or throws its failure. */
  static @Nullable JsonNode resultOf(Messages.Call call, Messages.Reply reply) {
    if (reply.failure() != null) {
      UnknownCallException unknown = new UnknownCallException(call.method());
      throw reply.message().equals(unknown.getMessage())
          ? unknown
          : new ManagerException(reply.failure(), reply.message());
    }
    if (reply.result() != null && call.method().equals("statuses")) {
      reply.result().forEach(Replies::addInterrupted);
    }
    return reply.result();
  }

  private static void addInterrupted(JsonNode status) {
    if (status instanceof ObjectNode fields && !fields.has("interrupted")) {
      String fault = fields.path("fault").asText();
      fields.put(
          "interrupted",
          fields.path("state").asText().equals("FAILED")
              && fault.endsWith(PoolStatus.INTERRUPTED)
              && !fault.contains("; "));
    }
  }
}
