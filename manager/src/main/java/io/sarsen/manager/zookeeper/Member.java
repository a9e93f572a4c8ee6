package io.sarsen.manager.zookeeper;

import java.util.Locale;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/**
 * A process of the cluster.
 *
 * @param incarnation new at each start
 * @param address the HOST:PORT at which the other members reach it
 * @param front a gateway's portal, or a manager's admin URL
 */
public record Member(
    Role role, String name, UUID incarnation, String address, @Nullable String front) {

  /** What a member does. */
  public enum Role {
    MANAGER,
    GATEWAY,
    NODE;

    public String label() {
      return name().toLowerCase(Locale.ROOT);
    }
  }

  /** Such as "gateway g1". */
  public String title() {
    return role.label() + " " + name;
  }
}
