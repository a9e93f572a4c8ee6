package io.sarsen.cluster.membership;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Locale;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A process of the cluster.
 *
 * @param incarnation new at each start
 * @param address the HOST:PORT at which the other members reach it
 * @param publicAddress a gateway's portal, or a manager's admin URL
 */
public record Member(
    @JsonProperty("role") Role role,
    @JsonProperty("name") String name,
    @JsonProperty("incarnation") UUID incarnation,
    @JsonProperty("address") String address,
    @JsonProperty("front") @Nullable String publicAddress) {

  /** What a member does. */
  public enum Role {
    @JsonProperty("MANAGER")
    MANAGER,
    @JsonProperty("GATEWAY")
    GATEWAY,
    @JsonProperty("NODE")
    NODE;

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** Names it for a message, as in "gateway g1". */
  public String title() {
    return role.label() + " " + name;
  }
}
