package io.sarsen.cli.cluster.node;

import io.sarsen.cli.cluster.call.CallClient;
import io.sarsen.cli.cluster.call.CallServer;
import io.sarsen.cli.cluster.member.Chore;
import io.sarsen.cli.cluster.member.ClusterSettings;
import io.sarsen.cli.cluster.member.ManagerCalls;
import io.sarsen.cli.cluster.member.NodeCalls;
import io.sarsen.cli.cluster.member.Presence;
import io.sarsen.cli.folder.DataFolder;
import io.sarsen.cli.folder.PrivateFiles;
import io.sarsen.cli.server.DefaultPool;
import io.sarsen.cli.server.LocalNode;
import io.sarsen.cli.server.Running;
import io.sarsen.cli.server.Settings;
import io.sarsen.cli.server.Teardown;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Errors;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.Names;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.storage.loop.Loops;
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
public final class NodeRole implements Running {

  private static final Logger LOG = LoggerFactory.getLogger(NodeRole.class);
  private static final Duration RETRY = Duration.ofMillis(500);
  private static final Duration FAILURE_LOOK = Duration.ofMillis(250);
  private static final Duration MANAGER_PATIENCE = Duration.ofSeconds(60);

  private final Teardown teardown = new Teardown();
  private final DataFolder folder;
  private final NewPool asked;
  private final Presence presence;
  private final NodeServer server;
  private final LocalNode node;
  private final Member self;
  private volatile boolean enrolled;

  /** Returns once its pools are open, or at once if that has to wait for a manager to start. */
  public NodeRole(Settings settings, ClusterSettings cluster) throws IOException {
    folder = settings.folder();
    try {
      teardown.add(folder.lock());
      NodeFile file = new NodeFile(folder, cluster);
      asked = settings.defaultPool().named(Names.check("node", file.name())).on(file.name());
      Loops loops = teardown.add(Loops.start());
      presence = new Presence(cluster, loops, teardown);
      server = new NodeServer(presence.listener(), file.roll(), file::remember);
      Offering offering = new Offering(server, file);
      node = new LocalNode(file.name(), loops, folder.path(), settings.scheduled(), offering);
      // Once more after the pools have closed, since their last flush can fail too.
      teardown.push(offering::noteFailures);
      teardown.add(new Chore("sarsen-failures", FAILURE_LOOK, offering::noteFailures).start());
      teardown.push(
          () -> {
            presence.calls().close();
            server.close();
            node.close();
            file.flushed();
          });
      enrolled = reopen(file.pools());
      presence.calls().offer(Nodes.class, node, new ManagerFence(server));
      presence
          .calls()
          .offer(
              NodeCalls.class,
              pools -> pools.stream().map(this::status).toList(),
              CallServer.Guard.NONE);
      self = presence.join(Member.Role.NODE, file.name(), null);
      Chore.await(MANAGER_PATIENCE, () -> !presence.hasManager() || enrol());
      if (!enrolled) {
        LOG.info("Its pools will be made or opened once a manager leads");
        teardown.add(new Chore("sarsen-enrol", RETRY, this::enrolOrGiveUp).start());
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
    PoolStatus local = node.status(pool);
    return server
        .remoteProfile(pool.id())
        .filter(_ -> local.profile() != null)
        .map(profile -> new PoolStatus(local.state(), local.fault(), profile, local.devices()))
        .orElse(local);
  }

  private void enrolOrGiveUp() {
    try {
      enrol();
    } catch (ManagerException | CommandException e) {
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
      Optional<Member> leader = presence.leader();
      if (leader.isPresent()) {
        enrolWith(
            presence
                .client(leader.get())
                .as(ManagerCalls.class, CallClient.Manner.within(CallClient.Manner.NO_LIMIT)));
        enrolled = true;
      }
    } catch (IOException e) {
      throw CommandException.failed(Errors.describe(e));
    } catch (UncheckedIOException e) {
      LOG.debug("ZooKeeper cannot say who leads", e);
    } catch (ManagerException e) {
      if (e.kind() != Problem.Kind.UNAVAILABLE && e.kind() != Problem.Kind.IN_USE) {
        throw e;
      }
    }
    return enrolled;
  }

  private void enrolWith(ManagerCalls leader) throws IOException {
    boolean wasSingle = Files.exists(folder.catalog());
    NewPool first = asked;
    if (asked.devices().isEmpty()) {
      PrivateFiles.createFolder(folder.pools());
      first = DefaultPool.onOwnFiles(asked, folder);
    }
    if (!leader.enrol(asked.name(), wasSingle ? null : first, asked.devices())) {
      throw CommandException.badInput(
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
