package io.sarsen.manager.api;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A cluster as the admin sees it.
 *
 * @param leader the name of the manager that decides
 * @param unservedDisks those that have no gateway
 */
public record ClusterView(
    String zookeeper, String leader, List<MemberView> members, int unservedDisks) {

  /**
   * One process.
   *
   * @param state {@code leading} or {@code standby} for a manager; otherwise {@code online}, {@code
   *     joining} or {@code down}
   * @param address where the other members reach it, unless it is a node that is down
   * @param epoch a gateway's epoch, by which nodes fence it
   * @param disks how many a gateway owns
   * @param emulatedPools those of its pools whose devices are modelled
   */
  public record MemberView(
      String name,
      String role,
      String state,
      @Nullable String address,
      @Nullable String portal,
      @Nullable String admin,
      @Nullable Long epoch,
      @Nullable Integer disks,
      List<String> pools,
      List<String> emulatedPools) {}
}
