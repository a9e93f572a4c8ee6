package io.sarsen.cluster.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.catalog.Change;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** One record of the catalog's log: a change, or a snapshot of everything. */
public record LogEntry(
    @JsonProperty("change") Change change,
    @JsonProperty("owners") Map<String, Owner> owners,
    @JsonProperty("tenures") @Nullable EpochTable epochs) {

  public static final Change NO_CHANGE = new Change(List.of(), List.of(), List.of(), List.of());
}
