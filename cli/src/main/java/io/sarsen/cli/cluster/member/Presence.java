package io.sarsen.cli.cluster.member;

import io.sarsen.cli.cluster.call.CallClient;
import io.sarsen.cli.cluster.call.CallServer;
import io.sarsen.cli.server.Address;
import io.sarsen.cli.server.Teardown;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.zookeeper.Election;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.manager.zookeeper.Members;
import io.sarsen.manager.zookeeper.Session;
import io.sarsen.storage.loop.Loops;
import io.sarsen.storage.peer.Listener;
import io.sarsen.storage.peer.Peers;
import io.sarsen.storage.peer.Secret;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A process's place in the cluster: its listener, its session, and its view of the others. */
public final class Presence {

  private static final Logger LOG = LoggerFactory.getLogger(Presence.class);
  private static final Duration ZOOKEEPER_PATIENCE = Duration.ofSeconds(30);
  private static final Duration UPKEEP = Duration.ofMillis(250);
  private static final Duration PING = Duration.ofSeconds(2);

  private final ClusterSettings settings;
  private final Teardown teardown;
  private final UUID incarnation = UUID.randomUUID();
  private final Peers peers;
  private final Listener listener;
  private final CallServer calls;
  private final Session session;
  private final Members members;
  private final Map<Member, CallClient> clients = new ConcurrentHashMap<>();
  private boolean connected = true;

  /** Listens and connects to ZooKeeper. The others see it only after {@link #join}. */
  public Presence(ClusterSettings settings, Loops loops, Teardown teardown) throws IOException {
    this.settings = settings;
    this.teardown = teardown;
    peers = new Peers(loops, settings.secret(), settings.tls());
    listener =
        teardown.add(Address.listen("--listen", () -> new Listener(peers, settings.listen())));
    calls = teardown.add(new CallServer(listener, incarnation));
    session = teardown.add(connect(settings.zookeeper(), settings.secret(), settings.lease()));
    members = teardown.add(new Members(session));
  }

  public static Session connect(String zookeeper, Secret secret, Duration lease)
      throws IOException {
    return Session.open(zookeeper, purpose -> secret.derive(purpose), lease, ZOOKEEPER_PATIENCE);
  }

  /** Enters the cluster, and does so again whenever ZooKeeper has forgotten it. */
  public Member join(Member.Role role, String name, @Nullable String front) throws IOException {
    Member self =
        new Member(role, name, incarnation, settings.advertised(listener.address()), front);
    calls.offer(MemberCalls.class, () -> self, CallServer.Guard.NONE);
    members.register(self, this::answers);
    teardown.add(new Chore("sarsen-presence", UPKEEP, () -> keepUp(self)).start());
    return self;
  }

  public UUID incarnation() {
    return incarnation;
  }

  public Peers peers() {
    return peers;
  }

  public Listener listener() {
    return listener;
  }

  public CallServer calls() {
    return calls;
  }

  public Session session() {
    return session;
  }

  public Members members() {
    return members;
  }

  /** Its calls fail once the member has left. */
  public CallClient client(Member member) {
    return clients.computeIfAbsent(member, this::newClient);
  }

  /** Whether that very process answers within two seconds, whatever ZooKeeper says of it. */
  public boolean answers(Member member) {
    try (CallClient client = newClient(member)) {
      return client.as(MemberCalls.class, CallClient.Manner.within(PING)).identify().equals(member);
    } catch (ManagerException e) {
      return false;
    }
  }

  public boolean hasManager() {
    return !members.of(Member.Role.MANAGER).isEmpty();
  }

  /** Asks ZooKeeper, and throws UncheckedIOException if it cannot. */
  public Optional<Member> leader() {
    Optional<UUID> elected = Election.leader(session);
    return members.of(Member.Role.MANAGER).stream()
        .filter(manager -> elected.equals(Optional.of(manager.incarnation())))
        .findFirst();
  }

  private CallClient newClient(Member member) {
    return new CallClient(
        peers, member.title(), Address.parse(member.address()), member.incarnation());
  }

  private void keepUp(Member self) {
    if (connected != session.isConnected()) {
      connected = !connected;
      LOG.warn(
          "ZooKeeper is {}", connected ? "in reach again" : "out of reach. Disks are still served");
    }
    for (Member member : List.copyOf(clients.keySet())) {
      if (!members.contains(member)) {
        Optional.ofNullable(clients.remove(member)).ifPresent(CallClient::close);
      }
    }
    if (connected) {
      members.register(self, this::answers);
    }
  }
}
