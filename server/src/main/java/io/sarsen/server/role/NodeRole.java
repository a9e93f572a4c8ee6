package io.sarsen.server.role;

import io.sarsen.catalog.Names;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.Problem;
import io.sarsen.cluster.fencing.CallGuard;
import io.sarsen.cluster.fencing.ManagerFence;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.rpc.ManagerRpc;
import io.sarsen.cluster.rpc.NodeRpc;
import io.sarsen.cluster.transport.Service;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.server.folder.ErrorText;
import io.sarsen.server.folder.NativeLibraries;
import io.sarsen.server.folder.PrivateFiles;
import io.sarsen.server.node.LocalNode;
import io.sarsen.server.node.NodeFile;
import io.sarsen.server.node.NodeQueries;
import io.sarsen.server.node.OpenPools;
import io.sarsen.server.node.PoolExporter;
import io.sarsen.server.node.UnusedPoolFlags;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.node.NodeServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A storage node of a cluster: it exports its pools to the gateways. */
public final class NodeRole extends RunningServer {

  private static final Logger LOG = LoggerFactory.getLogger(NodeRole.class);
  private static final Duration RETRY_INTERVAL = Duration.ofMillis(500);
  private static final Duration HEALTH_INTERVAL = Duration.ofMillis(250);
  private static final Duration MANAGER_TIMEOUT = Duration.ofSeconds(60);

  private final DataFolder folder;
  private final NewPool requested;
  private final LocalMember local;
  private final NodeServer server;
  private final LocalNode node;
  private final Member self;
  private volatile boolean registered;

  /** Returns once its pools are open, or at once if that has to wait for a manager to start. */
  public NodeRole(ServerSettings settings, ClusterSettings cluster) throws IOException {
    folder = settings.folder();
    try {
      teardown.add(folder.lock());
      NodeFile file = new NodeFile(folder, cluster.name(), () -> cluster.nameOr(""));
      requested = settings.defaultPool().named(Names.check("node", file.name())).on(file.name());
      NativeLibraries.place(folder);
      EventLoops loops = teardown.add(EventLoops.start());
      local = new LocalMember(cluster, loops, teardown);
      server = new NodeServer(file.liveEpochs(), file::remember);
      local.listener.offer(Service.POOL, server::accept);
      PoolExporter exporter = new PoolExporter(server, file);
      OpenPools pools = new OpenPools(loops, folder.path(), settings.scheduled(), exporter);
      node = new LocalNode(file.name(), pools);
      // Failures are recorded again after the pools close, since their last flush can fail too.
      teardown.add(exporter::recordFailures);
      teardown.add(new PeriodicTask("failures", HEALTH_INTERVAL, exporter::recordFailures).start());
      teardown.add(
          () -> {
            local.calls.close();
            server.close();
            pools.close();
            file.flushed();
          });
      registered = reopen(file.pools());
      UnusedPoolFlags.report(requested, file.pools(), folder.path());
      teardown.add(
          new PeriodicTask("late-pools", LATE_POOL_INTERVAL, pools::openLatePools).start());
      local.calls.offer(Nodes.class, node, new ManagerFence(server::fence));
      local.calls.offer(NodeRpc.class, new NodeQueries(node, server), CallGuard.NONE);
      self = local.join(Member.Role.NODE, file.name(), null);
      PeriodicTask.await(MANAGER_TIMEOUT, () -> !local.hasManager() || register());
      if (!registered) {
        LOG.info("Its pools will be made or opened once a manager leads");
        teardown.add(new PeriodicTask("register", RETRY_INTERVAL, this::registerOrGiveUp).start());
      }
      keepReserve(folder);
    } catch (IOException | RuntimeException e) {
      teardown.abandon(e);
      throw e;
    }
  }

  @Override
  public String readyLine() {
    return "sarsen ready: node " + self.name() + " listen " + self.address();
  }

  /**
   * Opens the stored pools. True if there are some and all opened, so the node need not register
   * with a manager.
   */
  private boolean reopen(List<PoolRecord> pools) {
    boolean all = !pools.isEmpty();
    for (PoolRecord pool : pools) {
      try {
        node.open(pool);
      } catch (ManagerException e) {
        LOG.error(
            "Pool {} cannot start: {} It starts once its devices are there",
            pool.name(),
            e.getMessage());
        all = false;
      }
    }
    return all;
  }

  private void registerOrGiveUp() {
    try {
      register();
    } catch (ManagerException | IllegalArgumentException e) {
      registered = true;
      LOG.error("This node has no pool: {}", e.getMessage());
    }
  }

  /** Registers with the leading manager. False if that should be retried. */
  private boolean register() {
    if (registered) {
      return true;
    }
    try {
      Optional<Member> leader = local.leader();
      if (leader.isPresent()) {
        registerWith(local.manager(leader.get()));
        registered = true;
      }
    } catch (IOException e) {
      throw new ManagerException(Problem.Kind.FAILED, ErrorText.describe(e));
    } catch (UncheckedIOException e) {
      LOG.debug("ZooKeeper cannot say who leads", e);
    } catch (ManagerException e) {
      if (e.kind() == Problem.Kind.INVALID && node.pools().mayHaveLatePools()) {
        // The manager had it try the devices given, and it goes on trying them.
        registered = true;
      } else if (e.kind() != Problem.Kind.UNAVAILABLE && e.kind() != Problem.Kind.IN_USE) {
        throw e;
      }
    }
    return registered;
  }

  private void registerWith(ManagerRpc leader) throws IOException {
    boolean wasStandalone = Files.exists(folder.catalog());
    NewPool first = requested;
    if (requested.devices().isEmpty()) {
      PrivateFiles.createFolder(folder.pools());
      first = DefaultPool.onOwnFiles(requested, folder);
    }
    if (!leader.register(requested.name(), wasStandalone ? null : first, requested.devices())) {
      throw new IllegalArgumentException(
          ("%s has a catalog of its own, and the cluster has no pool on node %s. Bring it in with"
               + " 'sarsen catalog export' and 'sarsen catalog import --zookeeper ... --node %2$s',"
               + " or give another --data.")
              .formatted(folder.path(), requested.name()));
    }
    // A standalone server started on this old catalog would write through a stale mapping.
    if (wasStandalone) {
      folder.setCatalogAside();
    }
  }
}
