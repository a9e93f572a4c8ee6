package io.sarsen.cluster.failover;

import io.sarsen.cluster.catalog.ClusterCatalog;
import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.catalog.EpochTable.GatewayEpoch;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import io.sarsen.cluster.ownership.Ownership;
import java.time.InstantSource;
import java.util.List;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Fences the gateways that have failed, gives each new one an epoch, and reassigns the disks, all
 * in one commit. A new owner then has the nodes refuse the old epoch before it serves a disk.
 */
public record GatewayFailover(
    ClusterCatalog catalog,
    Membership members,
    FailureDetector detector,
    Ownership ownership,
    InstantSource clock,
    Runnable onCommit) {

  private static final Logger LOG = LoggerFactory.getLogger(GatewayFailover.class);

  /** A node takes 1,024 live epochs. */
  private static final int MAX_GATEWAYS = 1000;

  /**
   * Commits the failures and arrivals of gateways. One thread of the leader calls it periodically.
   */
  public void check() {
    if (catalog.isConnected()) {
      List<GatewayEpoch> failed = detector.failed(catalog.cache().epochs().gateways());
      if (ownership.reassign(epochs -> withNewGateways(without(epochs, failed)))) {
        onCommit.run();
      }
    }
  }

  private EpochTable without(EpochTable epochs, List<GatewayEpoch> failed) {
    for (GatewayEpoch entry : failed) {
      LOG.warn(
          "The {} is gone, and is fenced. It had {} disks",
          entry.gateway().title(),
          catalog.cache().owned(entry.epoch()));
      epochs = epochs.without(entry);
    }
    return epochs;
  }

  private EpochTable withNewGateways(EpochTable epochs) {
    for (Member gateway : members.of(Member.Role.GATEWAY)) {
      if (epochs.find(gateway.incarnation()).isEmpty() && epochs.gateways().size() < MAX_GATEWAYS) {
        LOG.info("The {} has joined, with the portal {}", gateway.title(), gateway.publicAddress());
        epochs = epochs.with(gateway, clock.millis());
      }
    }
    return epochs;
  }
}
