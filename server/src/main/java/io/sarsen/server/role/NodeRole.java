package io.sarsen.server.role;

import io.sarsen.cluster.fencing.CallGuard;
import io.sarsen.cluster.fencing.ManagerFence;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.rpc.ManagerRpc;
import io.sarsen.cluster.rpc.NodeRpc;
import io.sarsen.cluster.rpc.RpcClient;
import io.sarsen.cluster.transport.Service;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.Names;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.server.folder.ErrorText;
import io.sarsen.server.folder.PrivateFiles;
import io.sarsen.server.node.DefaultPool;
import io.sarsen.server.node.LocalNode;
import io.sarsen.server.node.NodeFile;
import io.sarsen.server.node.PoolExporter;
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

/** A node of a cluster. */
public final class NodeRole implements RunningServer {

  private static final Logger LOG = LoggerFactory.getLogger(NodeRole.class);
  private static final Duration RETRY = Duration.ofMillis(500);
  private static final Duration FAILURE_LOOK = Duration.ofMillis(250);
  private static final Duration MANAGER_PATIENCE = Duration.ofSeconds(60);

  private final Teardown teardown = new Teardown();
  private final DataFolder folder;
  private final NewPool asked;
  private final LocalMember local;
  private final NodeServer server;
  private final LocalNode node;
  private final Member self;
  private volatile boolean enrolled;

  /** Returns once its pools are open, or at once if that has to wait for a manager to start. */
  public NodeRole(ServerSettings settings, ClusterSettings cluster) throws IOException {
    folder = settings.folder();
    try {
      teardown.add(folder.lock());
      NodeFile file = new NodeFile(folder, cluster.name(), () -> cluster.nameOr(""));
      asked = settings.defaultPool().named(Names.check("node", file.name())).on(file.name());
      EventLoops loops = teardown.add(EventLoops.start());
      local = new LocalMember(cluster, loops, teardown);
      server = new NodeServer(file.liveEpochs(), file::remember);
      local.listener().offer(Service.POOL, server::accept);
      PoolExporter offering = new PoolExporter(server, file);
      node = new LocalNode(file.name(), loops, folder.path(), settings.scheduled(), offering);
      // Once more after the pools have closed, since their last flush can fail too.
      teardown.push(offering::noteFailures);
      teardown.add(
          new PeriodicTask("sarsen-failures", FAILURE_LOOK, offering::noteFailures).start());
      teardown.push(
          () -> {
            local.calls().close();
            server.close();
            node.close();
            file.flushed();
          });
      enrolled = reopen(file.pools());
      local.calls().offer(Nodes.class, node, new ManagerFence(server::fence));
      local
          .calls()
          .offer(NodeRpc.class, pools -> pools.stream().map(this::status).toList(), CallGuard.NONE);
      self = local.join(Member.Role.NODE, file.name(), null);
      PeriodicTask.await(MANAGER_PATIENCE, () -> !local.hasManager() || enrol());
      if (!enrolled) {
        LOG.info("Its pools will be made or opened once a manager leads");
        teardown.add(new PeriodicTask("sarsen-enrol", RETRY, this::enrolOrGiveUp).start());
      }
    } catch (IOException | RuntimeException e) {
      teardown.abandon(e);
      throw e;
    }
  }

  @Override
  public String readyLine() {
    return "sarsen ready: node " + self.name() + " listen " + self.address();
  }

  @Override
  public void close() throws IOException {
    teardown.close();
  }

  /** Says whether there is nothing left to ask a manager for. */
  private boolean reopen(List<PoolRecord> pools) {
    boolean all = !pools.isEmpty();
    for (PoolRecord pool : pools) {
      try {
        node.open(pool);
      } catch (ManagerException e) {
        LOG.error("Pool {} cannot start: {}", pool.name(), e.getMessage());
        all = false;
      }
    }
    return all;
  }

  private PoolStatus status(PoolRecord pool) {
    PoolStatus own = node.status(pool);
    return server
        .remoteProfile(pool.id())
        .filter(_ -> own.profile() != null)
        .map(profile -> new PoolStatus(own.state(), own.fault(), profile, own.devices()))
        .orElse(own);
  }

  private void enrolOrGiveUp() {
    try {
      enrol();
    } catch (ManagerException | IllegalArgumentException e) {
      enrolled = true;
      LOG.error("This node has no pool: {}", e.getMessage());
    }
  }

  /** False where it is worth trying again. */
  private boolean enrol() {
    if (enrolled) {
      return true;
    }
    try {
      Optional<Member> leader = local.leader();
      if (leader.isPresent()) {
        enrolWith(
            local
                .clients()
                .stub(
                    leader.get(),
                    ManagerRpc.class,
                    RpcClient.Options.within(RpcClient.Options.NO_LIMIT)));
        enrolled = true;
      }
    } catch (IOException e) {
      throw new ManagerException(Problem.Kind.FAILED, ErrorText.describe(e));
    } catch (UncheckedIOException e) {
      LOG.debug("ZooKeeper cannot say who leads", e);
    } catch (ManagerException e) {
      if (e.kind() != Problem.Kind.UNAVAILABLE && e.kind() != Problem.Kind.IN_USE) {
        throw e;
      }
    }
    return enrolled;
  }

  private void enrolWith(ManagerRpc leader) throws IOException {
    boolean wasSingle = Files.exists(folder.catalog());
    NewPool first = asked;
    if (asked.devices().isEmpty()) {
      PrivateFiles.createFolder(folder.pools());
      first = DefaultPool.onOwnFiles(asked, folder);
    }
    if (!leader.enrol(asked.name(), wasSingle ? null : first, asked.devices())) {
      throw new IllegalArgumentException(
          ("%s has a catalog of its own, and the cluster has no pool on node %s. Bring it in with"
               + " 'sarsen catalog export' and 'sarsen catalog import --zookeeper ... --node %2$s',"
               + " or give another --data.")
              .formatted(folder.path(), asked.name()));
    }
    // A server that started on it now would write by a map that the cluster no longer follows.
    if (wasSingle) {
      folder.setCatalogAside();
    }
  }
}
