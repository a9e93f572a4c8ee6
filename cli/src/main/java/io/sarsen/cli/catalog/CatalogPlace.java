package io.sarsen.cli.catalog;

import io.sarsen.catalog.Contents;
import io.sarsen.catalog.Names;
import io.sarsen.cli.client.DataOption;
import io.sarsen.cli.cluster.ClusterOptions;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cluster.transport.Secret;
import io.sarsen.cluster.zookeeper.ZooKeeperSession;
import io.sarsen.server.backup.CatalogBackups;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.server.role.LocalMember;
import java.io.IOException;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Where a catalog is to be written: a data folder, or a cluster. */
final class CatalogPlace {
  @Option(
      names = "--zookeeper",
      paramLabel = "HOST:PORT[,...]",
      description = "Restore it into the cluster on these ZooKeeper servers.")
  @Nullable String zookeeper;

  @Option(names = "--secret-file", paramLabel = "FILE", description = "That cluster's secret.")
  @Nullable Path secretFile;

  @Option(
      names = "--node",
      paramLabel = "NAME",
      description = "The node that takes over a single server's pools (default: local).")
  @Nullable String node;

  @Mixin DataOption data;

  boolean isCluster() {
    return zookeeper != null || secretFile != null || node != null;
  }

  /** Returns the place in words. */
  String write(Contents contents, boolean force) throws IOException {
    if (!isCluster()) {
      DataFolder folder = data.folder();
      CatalogBackups.restore(contents, folder, force);
      return folder.path().toString();
    }
    if (zookeeper == null || secretFile == null) {
      throw CommandException.badInput("A cluster needs both --zookeeper and --secret-file.");
    }
    Contents assigned =
        node == null ? contents : CatalogBackups.onNode(contents, Names.check("node", node));
    try (ZooKeeperSession session =
        LocalMember.connect(
            ClusterOptions.servers(zookeeper),
            Secret.read(secretFile),
            ClusterOptions.DEFAULT_LEASE)) {
      CatalogBackups.restore(assigned, session, force);
    }
    return "the cluster at " + zookeeper;
  }
}
