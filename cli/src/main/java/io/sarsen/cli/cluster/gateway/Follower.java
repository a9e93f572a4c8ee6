package io.sarsen.cli.cluster.gateway;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cli.cluster.call.Authority;
import io.sarsen.cli.cluster.call.CallServer;
import io.sarsen.cli.cluster.member.Chore;
import io.sarsen.cli.cluster.member.GatewayCalls;
import io.sarsen.cli.cluster.member.Presence;
import io.sarsen.cli.server.Address;
import io.sarsen.cli.server.LocalGateway;
import io.sarsen.cli.terminal.Errors;
import io.sarsen.gateway.Portal;
import io.sarsen.gateway.disk.Lane;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.zookeeper.Mirror;
import io.sarsen.manager.zookeeper.Owner;
import io.sarsen.manager.zookeeper.Tenures;
import io.sarsen.manager.zookeeper.ZooKeeperCatalog;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes a portal serve the disks that the catalog gives to this gateway, and list the others. */
final class Follower implements GatewayCalls, CallServer.Guard, AutoCloseable {

  private static final Logger LOG = LoggerFactory.getLogger(Follower.class);

  /** The manager calls after each commit. This is for when that call is lost. */
  private static final Duration POLL = Duration.ofSeconds(1);

  /** How long a manager's call waits for a new disk's nodes to answer. */
  private static final Duration CONNECTING = Duration.ofSeconds(3);

  final LocalGateway gateway;

  private final Presence presence;
  private final InetSocketAddress advertised;
  private final boolean scheduled;
  private final ZooKeeperCatalog catalog;
  private final Chore chore = new Chore("sarsen-follower", POLL, this::follow);
  private final Map<String, Mirror.Placed> known = new HashMap<>();
  private final Map<String, DiskRecord> listed = new HashMap<>();
  private final Set<String> served = new HashSet<>();

  /** Disks that the portal does not yet show as the catalog has them, and since when. */
  private final Map<String, Long> dueSinceNs = new HashMap<>();

  /** Disks that a manager is deleting, and the revision at which it said so. */
  private final Map<String, Long> released = new HashMap<>();

  private Tenures tenures = Tenures.NONE;
  private @Nullable RemoteLanes lanes;
  private long fencedEpoch;
  private long revision;
  private boolean closed;

  Follower(Presence presence, Portal portal, InetSocketAddress advertised, boolean scheduled) {
    this.advertised = advertised;
    this.presence = presence;
    this.scheduled = scheduled;
    catalog = ZooKeeperCatalog.following(presence.session(), presence.incarnation());
    gateway = new LocalGateway(portal, this::lane, catalog, /* shared= */ true);
  }

  /** Returns once every disk is listed. */
  void start() {
    follow();
    chore.start();
  }

  synchronized boolean hasEpoch() {
    return lanes != null;
  }

  @Override
  public JsonNode run(@Nullable Authority authority, Supplier<JsonNode> call) {
    if (authority != null) {
      reach(authority);
      Chore.await(CONNECTING, this::isSettled);
    }
    return call.get();
  }

  @Override
  public void catchUp() {}

  @Override
  public synchronized void release(String name, boolean force, long atRevision) {
    Mirror.Placed placed = known.get(name);
    if (placed == null || isOverruled(placed, atRevision)) {
      throw Authority.lapsed();
    }
    gateway.withdraw(placed.disk(), force);
    listed.remove(name);
    served.remove(name);
    released.put(name, atRevision);
  }

  /** Answers what is under way, and lets the nodes go. */
  @Override
  public void close() {
    chore.close();
    synchronized (this) {
      closed = true;
      gateway.close();
      if (lanes != null) {
        lanes.close();
      }
    }
  }

  private synchronized Optional<Lane> lane(String pool) {
    return lanes == null ? Optional.empty() : lanes.lane(pool);
  }

  private synchronized void reach(Authority authority) {
    if (closed) {
      throw new ManagerException(Problem.Kind.UNAVAILABLE, "A gateway is stopping. Try again.");
    }
    if (revision < authority.revision()) {
      follow();
    }
    if (revision < authority.revision()) {
      throw new ManagerException(
          Problem.Kind.UNAVAILABLE, "A gateway cannot reach ZooKeeper. Try again.");
    }
    if (authority.revision() < tenures.termRevision()) {
      throw Authority.lapsed();
    }
  }

  private synchronized boolean isSettled() {
    long nowNs = System.nanoTime();
    return dueSinceNs.values().stream().allMatch(sinceNs -> nowNs - sinceNs > CONNECTING.toNanos());
  }

  private synchronized void follow() {
    if (closed) {
      return;
    }
    if (lanes != null && lanes.isFenced()) {
      fencedEpoch = lanes.epoch();
      resign();
    }
    // Asked first, so that a disk is taken on by a record that was read after the fence stood.
    Set<String> reached = lanes == null ? Set.of() : lanes.reached();
    if (!presence.session().isConnected()) {
      return;
    }
    catalog.catchUp();
    ZooKeeperCatalog.News news = catalog.takeNews();
    if (takeUp(news)) {
      reached = Set.of();
    }
    for (String name : List.copyOf(dueSinceNs.keySet())) {
      try {
        if (show(name, reached)) {
          dueSinceNs.remove(name);
        }
      } catch (RuntimeException e) {
        LOG.warn("Disk {} cannot be served yet: {}", name, Errors.describe(e));
      }
    }
    revision = news.revision();
  }

  /** Says whether the nodes have yet to hear of it. */
  private boolean takeUp(ZooKeeperCatalog.News news) {
    tenures = news.tenures();
    news.disks()
        .forEach(
            (name, placed) -> {
              known.compute(name, (_, _) -> placed.orElse(null));
              markDue(name);
            });
    released
        .entrySet()
        .removeIf(
            release -> {
              Mirror.Placed placed = known.get(release.getKey());
              boolean over = placed == null || isOverruled(placed, release.getValue());
              if (over) {
                markDue(release.getKey());
              }
              return over;
            });
    long epoch = tenures.find(presence.incarnation()).map(Tenures.Tenure::epoch).orElse(0L);
    if (lanes != null && lanes.epoch() == epoch) {
      return lanes.follow(tenures);
    }
    if (lanes != null) {
      resign();
    }
    if (epoch != 0 && epoch != fencedEpoch) {
      lanes = new RemoteLanes(presence, catalog.mirror(), scheduled, epoch, tenures, chore::hurry);
    }
    return true;
  }

  private boolean isOverruled(Mirror.Placed placed, long releasedAtRevision) {
    return Math.max(placed.owner().sinceRevision(), tenures.termRevision()) > releasedAtRevision;
  }

  /** The lanes go first, so that no request is left waiting for a node. */
  private void resign() {
    LOG.warn("This gateway has been fenced, and gives up its {} disks", served.size());
    requireNonNull(lanes).close();
    lanes = null;
    for (String name : served) {
      gateway.refer(requireNonNull(listed.get(name)), null);
      markDue(name);
    }
    served.clear();
  }

  /** False while the disk waits for its nodes. */
  private boolean show(String name, Set<String> reached) {
    Mirror.Placed placed = known.get(name);
    DiskRecord before = listed.get(name);
    if (before != null && (placed == null || !placed.disk().naa().equals(before.naa()))) {
      gateway.withdraw(before, true);
      listed.remove(name);
      served.remove(name);
    }
    if (placed == null || released.containsKey(name)) {
      return true;
    }
    DiskRecord disk = placed.disk();
    boolean own = lanes != null && placed.owner().epoch() == lanes.epoch();
    if (own && (served.contains(name) || reached.containsAll(disk.pools()))) {
      gateway.serve(disk);
      served.add(name);
      listed.put(name, disk);
      return true;
    }
    gateway.refer(disk, portalOf(placed.owner()));
    served.remove(name);
    listed.put(name, disk);
    if (own) {
      disk.pools().forEach(this::lane);
    }
    return !own;
  }

  private @Nullable InetSocketAddress portalOf(Owner owner) {
    return tenures
        .find(owner.epoch())
        .map(Tenures.Tenure::gateway)
        .map(other -> Address.parse(requireNonNull(other.front())))
        // For this process, or an earlier one on its portal, a redirect would go round in a circle.
        .filter(portal -> !portal.equals(advertised))
        .orElse(null);
  }

  private void markDue(String disk) {
    dueSinceNs.putIfAbsent(disk, System.nanoTime());
  }
}
