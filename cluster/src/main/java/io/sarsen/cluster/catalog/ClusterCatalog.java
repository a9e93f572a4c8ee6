package io.sarsen.cluster.catalog;

import java.util.Map;
import java.util.Optional;

/** What ownership and failover need of a cluster's catalog. A call throws UncheckedIOException. */
public interface ClusterCatalog {

  /**
   * What has changed for a gateway, as of one revision.
   *
   * @param disks those that changed, by name; empty for one that is gone
   */
  record Changes(
      long revision, EpochTable epochs, Map<String, Optional<CatalogCache.OwnedDisk>> disks) {}

  CatalogCache cache();

  long revision();

  boolean isConnected();

  /** Whether a commit has failed, perhaps after taking effect. It then makes no other. */
  boolean isStale();

  /** Gives disks to epochs, by name, and changes who holds an epoch, in one commit. */
  void assign(EpochTable epochs, Map<String, Long> epochsByDisk);

  /** Reads what others have committed, and returns what has changed since the last call. */
  Changes readChanges();
}
