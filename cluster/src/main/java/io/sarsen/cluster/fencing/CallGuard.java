package io.sarsen.cluster.fencing;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Runs around each call that another member makes of a service, and may refuse it. */
public interface CallGuard {

  CallGuard NONE = (_, call) -> call.get();

  JsonNode run(@Nullable FencingToken token, Supplier<JsonNode> call);
}
