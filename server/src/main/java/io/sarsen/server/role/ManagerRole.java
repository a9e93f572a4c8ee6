package io.sarsen.server.role;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.sarsen.cluster.failover.Election;
import io.sarsen.cluster.failover.ManagerFailover;
import io.sarsen.cluster.fencing.CallGuard;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.rpc.ManagerRpc;
import io.sarsen.cluster.rpc.RpcClient;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.cluster.zookeeper.ZooKeeperElection;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.http.AdminServer;
import io.sarsen.manager.http.Response;
import io.sarsen.server.folder.PrivateFiles;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.HexFormat;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;

/** A manager of a cluster. Any of them takes an admin's request, and the leader answers it. */
public final class ManagerRole implements RunningServer {

  private static final Duration LOOK = Duration.ofMillis(100);

  /** Beyond a dead leader's lease: ZooKeeper rounds that up, and a successor reads the catalog. */
  private static final Duration SUCCESSION = Duration.ofSeconds(20);

  private final Teardown teardown = new Teardown();

  private final Duration patience;
  private final LocalMember local;
  private final Member self;
  private final ManagerFailover failover;

  /** Returns once it, or another manager, leads. */
  public ManagerRole(ServerSettings settings, ClusterSettings cluster) throws IOException {

    patience = cluster.lease().plus(SUCCESSION);
    try {
      teardown.add(settings.folder().lock());
      EventLoops loops = teardown.add(EventLoops.startUnhurried());
      AdminServer admin =
          teardown.add(
              Addresses.listen("--admin", () -> new AdminServer(settings.admin(), settings.tls())));
      local = new LocalMember(cluster, loops, teardown);

      String url = AdminEndpoint.scheme(settings) + cluster.advertised(admin.address());
      self = local.join(Member.Role.MANAGER, cluster.nameOr("-" + admin.address().getPort()), url);
      Election election = teardown.add(new ZooKeeperElection(local.session(), self.incarnation()));
      failover =
          teardown.add(
              new ManagerFailover(
                  election,
                  local.session()::isConnected,
                  win -> beginTerm(win, settings),
                  System::nanoTime));
      local.calls().offer(ManagerRpc.class, failover, CallGuard.NONE);
      teardown.add(new PeriodicTask("sarsen-election", LOOK, failover::check).start());
      PeriodicTask.await(patience, () -> leader().isPresent());
      String token = HexFormat.of().formatHex(cluster.secret().derive("admin token"));
      PrivateFiles.write(settings.folder().token(), (token + "\n").getBytes(UTF_8));
      AdminEndpoint.open(admin, settings, this::answer, teardown);
    } catch (IOException | RuntimeException e) {
      teardown.abandon(e);
      throw e;
    }
  }

  @Override
  public String readyLine() {
    return "sarsen ready: admin %s manager %s listen %s"
        .formatted(self.front(), self.name(), self.address());
  }

  @Override
  public void close() throws IOException {
    teardown.close();
  }

  private LeaderTerm beginTerm(String leaderNode, ServerSettings settings) {
    return new LeaderTerm(local, self, leaderNode, settings);
  }

  /** Waits out an election, but not an outage of ZooKeeper. */
  private Response answer(String method, String uri, byte[] body) {
    AtomicReference<Optional<ManagerRpc>> found = new AtomicReference<>(Optional.empty());
    PeriodicTask.await(
        patience,
        () ->
            !local.session().isConnected()
                || requireNonNull(found.updateAndGet(_ -> leader())).isPresent());
    Optional<ManagerRpc> leader = requireNonNull(found.get());
    if (leader.isEmpty()) {
      return Response.problem(
          Problem.Kind.UNAVAILABLE,
          local.session().isConnected()
              ? "No manager leads at present. Their logs say why."
              : local.session().outOfReach());
    }
    try {
      return leader.get().answer(method, uri, body);
    } catch (ManagerException e) {
      return Response.problem(
          e.kind(),
          e.getMessage()
              + (method.equals("GET") ? "" : " The change may or may not have been made."));
    }
  }

  private Optional<ManagerRpc> leader() {
    if (failover.leads()) {
      return Optional.of(failover);
    }
    try {
      return local
          .leader()
          .filter(other -> !other.equals(self))
          .filter(this::isLeading)
          .map(
              other ->
                  local
                      .clients()
                      .stub(
                          other,
                          ManagerRpc.class,
                          RpcClient.Options.within(RpcClient.Options.NO_LIMIT)));
    } catch (UncheckedIOException e) {
      return Optional.empty();
    }
  }

  /** A dead leader keeps its place until its lease ends, and a request must not be sent twice. */
  private boolean isLeading(Member other) {
    try {
      return local
          .clients()
          .stub(other, ManagerRpc.class, RpcClient.Options.within(SUCCESSION))
          .leads();
    } catch (ManagerException e) {
      return false;
    }
  }
}
