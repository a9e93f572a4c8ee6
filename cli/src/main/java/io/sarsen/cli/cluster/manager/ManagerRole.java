package io.sarsen.cli.cluster.manager;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.sarsen.cli.cluster.call.Authority;
import io.sarsen.cli.cluster.call.CallClient;
import io.sarsen.cli.cluster.call.CallServer;
import io.sarsen.cli.cluster.member.Chore;
import io.sarsen.cli.cluster.member.ClusterSettings;
import io.sarsen.cli.cluster.member.ManagerCalls;
import io.sarsen.cli.cluster.member.Presence;
import io.sarsen.cli.folder.PrivateFiles;
import io.sarsen.cli.server.Address;
import io.sarsen.cli.server.AdminDoor;
import io.sarsen.cli.server.Running;
import io.sarsen.cli.server.Settings;
import io.sarsen.cli.server.Teardown;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.http.AdminServer;
import io.sarsen.manager.http.Response;
import io.sarsen.manager.zookeeper.Election;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.storage.loop.Loops;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A manager of a cluster. Any of them takes an admin's request, and the leader answers it. */
public final class ManagerRole implements Running {

  private static final Logger LOG = LoggerFactory.getLogger(ManagerRole.class);
  private static final Duration LOOK = Duration.ofMillis(100);
  private static final long RENEW_NS = 5_000_000_000L;

  /** Beyond a dead leader's lease: ZooKeeper rounds that up, and a successor reads the catalog. */
  private static final Duration SUCCESSION = Duration.ofSeconds(20);

  private final Teardown teardown = new Teardown();
  private final Settings settings;
  private final Duration patience;
  private final Presence presence;
  private final Member self;
  private final Election election;
  private volatile @Nullable Term term;
  private long renewedAtNs = System.nanoTime();

  /** Returns once it, or another manager, leads. */
  public ManagerRole(Settings settings, ClusterSettings cluster) throws IOException {
    this.settings = settings;
    patience = cluster.lease().plus(SUCCESSION);
    try {
      teardown.add(settings.folder().lock());
      Loops loops = teardown.add(Loops.startUnhurried());
      AdminServer admin =
          teardown.add(
              Address.listen("--admin", () -> new AdminServer(settings.admin(), settings.tls())));
      presence = new Presence(cluster, loops, teardown);
      presence.calls().offer(ManagerCalls.class, new Leading(), CallServer.Guard.NONE);
      String url = AdminDoor.scheme(settings) + cluster.advertised(admin.address());
      self =
          presence.join(Member.Role.MANAGER, cluster.nameOr("-" + admin.address().getPort()), url);
      election = teardown.add(new Election(presence.session(), self.incarnation()));
      teardown.push(this::stepDown);
      teardown.add(new Chore("sarsen-election", LOOK, this::followElection).start());
      Chore.await(patience, () -> leader().isPresent());
      String token = HexFormat.of().formatHex(cluster.secret().derive("admin token"));
      PrivateFiles.write(settings.folder().token(), (token + "\n").getBytes(UTF_8));
      AdminDoor.open(admin, settings, this::answer, teardown);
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

  private void followElection() {
    Optional<String> won = election.won();
    Term current = term;
    if (current != null && !current.holds(won)) {
      LOG.warn("This manager's term has ended");
      stepDown();
    }
    if (!presence.session().isConnected()) {
      renewedAtNs = System.nanoTime();
    } else if (term == null && won.isPresent()) {
      term = new Term(presence, self, won.get(), settings);
      LOG.info("This manager leads");
    } else if (System.nanoTime() - renewedAtNs > RENEW_NS) {
      renewedAtNs = System.nanoTime();
      election.renew();
    }
  }

  private void stepDown() {
    Term ending = term;
    term = null;
    if (ending != null) {
      ending.close();
    }
  }

  /** Waits out an election, but not an outage of ZooKeeper. */
  private Response answer(String method, String uri, byte[] body) {
    AtomicReference<Optional<ManagerCalls>> found = new AtomicReference<>(Optional.empty());
    Chore.await(
        patience,
        () ->
            !presence.session().isConnected()
                || requireNonNull(found.updateAndGet(_ -> leader())).isPresent());
    Optional<ManagerCalls> leader = requireNonNull(found.get());
    if (leader.isEmpty()) {
      return Response.problem(
          Problem.Kind.UNAVAILABLE,
          presence.session().isConnected()
              ? "No manager leads at present. Their logs say why."
              : presence.session().outOfReach());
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

  private Optional<ManagerCalls> leader() {
    Term own = term;
    if (own != null && own.holds(election.won())) {
      return Optional.of(own);
    }
    try {
      return presence
          .leader()
          .filter(other -> !other.equals(self))
          .map(presence::client)
          .filter(ManagerRole::isLeading)
          .map(
              client ->
                  client.as(
                      ManagerCalls.class, CallClient.Manner.within(CallClient.Manner.NO_LIMIT)));
    } catch (UncheckedIOException e) {
      return Optional.empty();
    }
  }

  /** A dead leader keeps its place until its lease ends, and a request must not be sent twice. */
  private static boolean isLeading(CallClient other) {
    try {
      return other.as(ManagerCalls.class, CallClient.Manner.within(SUCCESSION)).leads();
    } catch (ManagerException e) {
      return false;
    }
  }

  /** What other members call. It goes to the term of the moment. */
  private final class Leading implements ManagerCalls {

    @Override
    public boolean leads() {
      Term current = term;
      return current != null && current.leads();
    }

    @Override
    public Response answer(String method, String uri, byte[] body) {
      return current().answer(method, uri, body);
    }

    @Override
    public boolean enrol(String node, @Nullable NewPool first, List<String> devices) {
      return current().enrol(node, first, devices);
    }

    private Term current() {
      return Optional.ofNullable(term).orElseThrow(Authority::lapsed);
    }
  }
}
