package io.sarsen.cluster.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.cluster.membership.Member;
import io.sarsen.storage.node.LiveEpochs;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The live epochs and their holders. An epoch is issued once, and one not listed is fenced.
 *
 * @param managerEpoch the leading manager's
 * @param termRevision the catalog's revision at which that manager took the lead
 * @param failovers changes whenever a gateway is fenced
 */
public record EpochTable(
    @JsonProperty("highestEpoch") long highestEpoch,
    @JsonProperty("managerEpoch") long managerEpoch,
    @JsonProperty("termRevision") long termRevision,
    @JsonProperty("takeovers") long failovers,
    @JsonProperty("gateways") List<GatewayEpoch> gateways) {

  public static final EpochTable NONE = new EpochTable(0, 0, 0, 0, List.of());

  /** A gateway's right to serve the disks that are its own. */
  public record GatewayEpoch(
      @JsonProperty("epoch") long epoch, @JsonProperty("gateway") Member gateway) {}

  public EpochTable {
    gateways = List.copyOf(gateways);
  }

  public Optional<GatewayEpoch> find(long epoch) {
    return gateways.stream().filter(entry -> entry.epoch() == epoch).findFirst();
  }

  public Optional<GatewayEpoch> find(UUID incarnation) {
    return gateways.stream().filter(t -> t.gateway().incarnation().equals(incarnation)).findFirst();
  }

  public LiveEpochs live() {
    return new LiveEpochs(
        highestEpoch,
        Stream.concat(Stream.of(managerEpoch), gateways.stream().map(GatewayEpoch::epoch))
            .collect(Collectors.toSet()));
  }

  /** Issues a new epoch to the manager, and fences its former one. */
  public EpochTable withNewLeader(long revision, long nowMillis) {
    long epoch = nextEpoch(nowMillis);
    return new EpochTable(epoch, epoch, revision, failovers, gateways);
  }

  public EpochTable with(Member gateway, long nowMillis) {
    GatewayEpoch entry = new GatewayEpoch(nextEpoch(nowMillis), gateway);
    return new EpochTable(
        entry.epoch(),
        managerEpoch,
        termRevision,
        failovers,
        Stream.concat(gateways.stream(), Stream.of(entry)).toList());
  }

  public EpochTable without(GatewayEpoch fenced) {
    List<GatewayEpoch> rest = gateways.stream().filter(entry -> !entry.equals(fenced)).toList();
    return new EpochTable(highestEpoch, managerEpoch, termRevision, failovers + 1, rest);
  }

  /**
   * Returns a new epoch. It is at least the time, so that epochs from a rebuilt ZooKeeper exceed
   * those that nodes store.
   */
  private long nextEpoch(long nowMillis) {
    return Math.max(highestEpoch + 1, nowMillis);
  }
}
