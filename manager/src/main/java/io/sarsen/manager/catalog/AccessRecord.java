package io.sarsen.manager.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Who may use a disk, and how.
 *
 * @param allow the initiators' names; empty for any name
 * @param open whether a disk with neither list nor CHAP is served off loopback
 * @param exclusive whether only one initiator at a time may be logged in
 */
public record AccessRecord(
    @JsonProperty("allow") List<String> allow,
    @JsonProperty("chap") @Nullable Credentials chap,
    @JsonProperty("mutualChap") @Nullable Credentials mutualChap,
    @JsonProperty("open") boolean open,
    @JsonProperty("readOnly") boolean readOnly,
    @JsonProperty("exclusive") boolean exclusive) {

  /** Any initiator on the gateway's own machine, and no other. */
  public static final AccessRecord DEFAULT =
      new AccessRecord(List.of(), null, null, false, false, false);

  public AccessRecord {
    allow = List.copyOf(allow);
  }
}
