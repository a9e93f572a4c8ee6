package io.sarsen.manager.zookeeper;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Who holds an epoch. An epoch is given out once, and whoever is not listed has been struck off.
 *
 * @param managerEpoch the leading manager's
 * @param termRevision the catalog's revision at which that manager took the lead
 * @param takeovers changes whenever a gateway is struck off
 */
public record Tenures(
    @JsonProperty("highestEpoch") long highestEpoch,
    @JsonProperty("managerEpoch") long managerEpoch,
    @JsonProperty("termRevision") long termRevision,
    @JsonProperty("takeovers") long takeovers,
    @JsonProperty("gateways") List<Tenure> gateways) {

  public static final Tenures NONE = new Tenures(0, 0, 0, 0, List.of());

  /** A gateway's right to serve the disks that are its own. */
  public record Tenure(
      @JsonProperty("epoch") long epoch, @JsonProperty("gateway") Member gateway) {}

  public Tenures {
    gateways = List.copyOf(gateways);
  }

  public Optional<Tenure> find(long epoch) {
    return gateways.stream().filter(tenure -> tenure.epoch() == epoch).findFirst();
  }

  public Optional<Tenure> find(UUID incarnation) {
    return gateways.stream().filter(t -> t.gateway().incarnation().equals(incarnation)).findFirst();
  }

  public Set<Long> liveEpochs() {
    return Stream.concat(Stream.of(managerEpoch), gateways.stream().map(Tenure::epoch))
        .collect(Collectors.toSet());
  }

  /** With a new epoch for the manager, and its former one struck off. */
  public Tenures ledSince(long revision, long nowMillis) {
    long epoch = nextEpoch(nowMillis);
    return new Tenures(epoch, epoch, revision, takeovers, gateways);
  }

  public Tenures with(Member gateway, long nowMillis) {
    Tenure tenure = new Tenure(nextEpoch(nowMillis), gateway);
    return new Tenures(
        tenure.epoch(),
        managerEpoch,
        termRevision,
        takeovers,
        Stream.concat(gateways.stream(), Stream.of(tenure)).toList());
  }

  public Tenures without(Tenure struck) {
    List<Tenure> rest = gateways.stream().filter(tenure -> !tenure.equals(struck)).toList();
    return new Tenures(highestEpoch, managerEpoch, termRevision, takeovers + 1, rest);
  }

  /**
   * By the clock too, so that a ZooKeeper which is set up anew starts above what nodes remember.
   */
  private long nextEpoch(long nowMillis) {
    return Math.max(highestEpoch + 1, nowMillis);
  }
}
