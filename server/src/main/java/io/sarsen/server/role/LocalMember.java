package io.sarsen.server.role;

import io.sarsen.cluster.fencing.CallGuard;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.rpc.ManagerRpc;
import io.sarsen.cluster.rpc.MemberRpc;
import io.sarsen.cluster.rpc.RpcClient;
import io.sarsen.cluster.rpc.RpcClients;
import io.sarsen.cluster.rpc.RpcServer;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.cluster.transport.Connector;
import io.sarsen.cluster.transport.Listener;
import io.sarsen.cluster.transport.Secret;
import io.sarsen.cluster.zookeeper.ZooKeeperElection;
import io.sarsen.cluster.zookeeper.ZooKeeperMembership;
import io.sarsen.cluster.zookeeper.ZooKeeperSession;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** This process as a cluster member: its listener, its session, and its view of the others. */
public final class LocalMember {

  private static final Logger LOG = LoggerFactory.getLogger(LocalMember.class);
  private static final Duration CONNECT_TIMEOUT = Duration.ofSeconds(30);
  private static final Duration RENEW_INTERVAL = Duration.ofMillis(250);

  private final ClusterSettings settings;
  private final Teardown teardown;
  final UUID incarnation = UUID.randomUUID();
  final Connector connector;
  final Listener listener;
  public final RpcServer calls;
  public final ZooKeeperSession session;
  final ZooKeeperMembership members;
  final RpcClients clients;
  private boolean connected = true;
  private long leaseMillis;

  /** Listens and connects to ZooKeeper. The others see it only after {@link #join}. */
  public LocalMember(ClusterSettings settings, EventLoops loops, Teardown teardown)
      throws IOException {
    this.settings = settings;
    this.teardown = teardown;
    connector = new Connector(loops, settings.secret(), settings.tls());
    clients = new RpcClients(connector);
    listener =
        teardown.add(
            Addresses.listen("--listen", () -> new Listener(connector, settings.listen())));
    calls = teardown.add(new RpcServer(listener, incarnation));
    session = teardown.add(connect(settings.zookeeper(), settings.secret(), settings.lease()));
    members = teardown.add(new ZooKeeperMembership(session));
    leaseMillis = settings.lease().toMillis();
    checkLease();
  }

  public static ZooKeeperSession connect(String zookeeper, Secret secret, Duration lease)
      throws IOException {
    return ZooKeeperSession.open(zookeeper, secret::derive, lease, CONNECT_TIMEOUT);
  }

  /** Joins the cluster, and rejoins whenever its ZooKeeper session has expired. */
  public Member join(Member.Role role, String name, @Nullable String publicAddress) {
    Member self =
        new Member(
            role,
            name,
            incarnation,
            Addresses.text(settings.advertisedToMembers(listener.address(), role)),
            publicAddress);
    calls.offer(MemberRpc.class, () -> self, CallGuard.NONE);
    members.register(self, clients::ping);
    teardown.add(new PeriodicTask("membership", RENEW_INTERVAL, () -> renew(self)).start());
    return self;
  }

  /**
   * Returns a manager's stub. Its calls have no timeout, since a change may have to zero a whole
   * device.
   */
  ManagerRpc manager(Member member) {
    return clients.stub(member, ManagerRpc.class, RpcClient.Options.NO_TIMEOUT);
  }

  boolean hasManager() {
    return !members.of(Member.Role.MANAGER).isEmpty();
  }

  /** Asks ZooKeeper, and throws UncheckedIOException if it cannot. */
  public Optional<Member> leader() {
    Optional<UUID> elected = ZooKeeperElection.leader(session);
    return members.of(Member.Role.MANAGER).stream()
        .filter(manager -> elected.equals(Optional.of(manager.incarnation())))
        .findFirst();
  }

  private void renew(Member self) {
    if (connected != session.isConnected()) {
      connected = !connected;
      LOG.warn(
          "ZooKeeper is {}", connected ? "in reach again" : "out of reach. Disks are still served");
    }
    clients.retain(members);
    if (connected) {
      members.register(self, clients::ping);
      checkLease();
    }
  }

  /**
   * Warns of a lease other than the one asked for. Each server of an ensemble has limits of its
   * own, so any connection may change it.
   */
  private void checkLease() {
    long granted = session.lease().toMillis();
    long wanted = settings.lease().toMillis();
    if (granted > 0 && granted != leaseMillis && granted != wanted) {
      LOG.warn(
          "--lease is {}, but ZooKeeper grants {}, and failover goes by that. Give that lease, or"
              + " set {}={} in ZooKeeper's zoo.cfg",
          seconds(wanted),
          seconds(granted),
          granted < wanted ? "maxSessionTimeout" : "minSessionTimeout",
          wanted);
    }
    leaseMillis = granted;
  }

  private static String seconds(long millis) {
    return BigDecimal.valueOf(millis, 3).stripTrailingZeros().toPlainString() + "s";
  }
}
