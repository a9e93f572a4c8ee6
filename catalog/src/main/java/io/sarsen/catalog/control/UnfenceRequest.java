package io.sarsen.catalog.control;

import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/**
 * The admin's word that a disk's fenced hosts remember nothing of its old contents.
 *
 * @param initiator the name of one host, or null for all
 * @param force whether to go ahead while such a host is logged in, and not refuse
 */
public record UnfenceRequest(
    @JsonProperty("initiator") @Nullable String initiator, @JsonProperty("force") boolean force) {

  public boolean covers(String name) {
    return initiator == null || initiator.equalsIgnoreCase(name);
  }
}
