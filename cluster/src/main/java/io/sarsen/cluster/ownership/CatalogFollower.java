package io.sarsen.cluster.ownership;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.cluster.catalog.CatalogCache;
import io.sarsen.cluster.catalog.ClusterCatalog;
import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.catalog.Owner;
import io.sarsen.cluster.fencing.CallGuard;
import io.sarsen.cluster.fencing.FencingToken;
import io.sarsen.cluster.rpc.GatewayRpc;
import io.sarsen.cluster.transport.Addresses;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.DiskRecord;
import java.net.InetSocketAddress;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.function.LongSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Makes a portal serve the disks that the catalog gives to this gateway, and list the others. */
public final class CatalogFollower implements GatewayRpc, CallGuard, AutoCloseable {

  private static final Logger LOG = LoggerFactory.getLogger(CatalogFollower.class);

  /** How long a manager's call waits for a new disk's nodes to answer. */
  static final long CONNECT_TIMEOUT_NS = 3_000_000_000L;

  private final UUID incarnation;
  private final InetSocketAddress advertised;
  private final ClusterCatalog catalog;
  private final ServedDisks gateway;
  private final PoolConnections pools;
  private final LongSupplier nanoClock;
  private final Map<String, CatalogCache.OwnedDisk> known = new HashMap<>();
  private final Map<String, DiskRecord> listed = new HashMap<>();
  private final Set<String> served = new HashSet<>();

  /** Disks that the portal does not yet show as the catalog has them, and since when. */
  private final Map<String, Long> dueSinceNs = new HashMap<>();

  /** Disks that a manager is deleting, and the revision at which it said so. */
  private final Map<String, Long> released = new HashMap<>();

  private EpochTable epochs = EpochTable.NONE;

  /** 0 while this gateway has none. */
  private long epoch;

  private long fencedEpoch;
  private long revision;
  private boolean closed;

  public CatalogFollower(
      UUID incarnation,
      InetSocketAddress advertised,
      ClusterCatalog catalog,
      ServedDisks gateway,
      PoolConnections pools,
      LongSupplier nanoClock) {
    this.incarnation = incarnation;
    this.advertised = advertised;
    this.catalog = catalog;
    this.gateway = gateway;
    this.pools = pools;
    this.nanoClock = nanoClock;
  }

  public synchronized boolean hasEpoch() {
    return epoch != 0;
  }

  @Override
  public JsonNode run(@Nullable FencingToken token, Supplier<JsonNode> call) {
    if (token != null) {
      reach(token);
      awaitConnections();
    }
    return call.get();
  }

  @Override
  public void catchUp() {}

  @Override
  public synchronized void release(String name, boolean force, long atRevision) {
    CatalogCache.OwnedDisk placed = known.get(name);
    if (placed == null || isOverruled(placed, atRevision)) {
      throw FencingToken.lapsed();
    }
    gateway.withdraw(placed.disk(), force);
    listed.remove(name);
    served.remove(name);
    released.put(name, atRevision);
  }

  /** Follows no more. The disks stay as they are. */
  @Override
  public synchronized void close() {
    closed = true;
  }

  private synchronized void reach(FencingToken token) {
    if (closed) {
      throw new ManagerException(Problem.Kind.UNAVAILABLE, "A gateway is stopping. Try again.");
    }
    if (revision < token.revision()) {
      follow();
    }
    if (revision < token.revision()) {
      throw new ManagerException(
          Problem.Kind.UNAVAILABLE, "A gateway cannot reach ZooKeeper. Try again.");
    }
    if (token.revision() < epochs.termRevision()) {
      throw FencingToken.lapsed();
    }
  }

  /** Whether a disk waits for its nodes, and has not done so for too long. */
  synchronized boolean isConnecting() {
    long nowNs = nanoClock.getAsLong();
    return dueSinceNs.values().stream().anyMatch(sinceNs -> nowNs - sinceNs < CONNECT_TIMEOUT_NS);
  }

  private synchronized void awaitConnections() {
    long startNs = nanoClock.getAsLong();
    try {
      while (isConnecting() && nanoClock.getAsLong() - startNs < CONNECT_TIMEOUT_NS) {
        wait(100);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Call it again and again, since a manager's call can be lost, and when a pool has connected. */
  public synchronized void follow() {
    if (closed) {
      return;
    }
    if (pools.isFenced()) {
      fencedEpoch = epoch;
      resign();
    }
    // Asked first, so that a disk is taken on by a record that was read after the fence stood.
    Set<String> reached = pools.connected();
    if (!catalog.isConnected()) {
      return;
    }

    ClusterCatalog.Changes news = catalog.readChanges();
    if (takeUp(news)) {
      reached = Set.of();
    }
    for (String name : List.copyOf(dueSinceNs.keySet())) {
      try {
        if (show(name, reached)) {
          dueSinceNs.remove(name);
        }
      } catch (RuntimeException e) {
        LOG.warn("Disk {} cannot be served yet: {}", name, e.getMessage());
      }
    }
    revision = news.revision();
    notifyAll();
  }

  /** True if the nodes must first confirm an epoch that is new, or the fencing of one. */
  private boolean takeUp(ClusterCatalog.Changes news) {
    epochs = news.epochs();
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
              CatalogCache.OwnedDisk placed = known.get(release.getKey());
              boolean over = placed == null || isOverruled(placed, release.getValue());
              if (over) {
                markDue(release.getKey());
              }
              return over;
            });
    long own = epochs.find(incarnation).map(EpochTable.GatewayEpoch::epoch).orElse(0L);
    if (epoch != 0 && epoch == own) {
      return pools.follow(epoch, epochs);
    }
    if (epoch != 0) {
      resign();
    }
    if (own != 0 && own != fencedEpoch) {
      epoch = own;
      pools.follow(epoch, epochs);
    }
    return true;
  }

  private boolean isOverruled(CatalogCache.OwnedDisk placed, long releasedAtRevision) {
    return Math.max(placed.owner().sinceRevision(), epochs.termRevision()) > releasedAtRevision;
  }

  /** The connections go first, so that no request is left waiting for a node. */
  private void resign() {
    LOG.warn("This gateway has been fenced, and gives up its {} disks", served.size());
    pools.disconnect();
    epoch = 0;
    for (String name : served) {
      gateway.redirect(requireNonNull(listed.get(name)), null);
      markDue(name);
    }
    served.clear();
  }

  /** False while the disk waits for its nodes. */
  private boolean show(String name, Set<String> reached) {
    CatalogCache.OwnedDisk placed = known.get(name);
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
    boolean own = epoch != 0 && placed.owner().epoch() == epoch;
    if (own && (served.contains(name) || reached.containsAll(disk.pools()))) {
      gateway.serve(disk);
      served.add(name);
      listed.put(name, disk);
      return true;
    }
    gateway.redirect(disk, portalOf(placed.owner()));
    served.remove(name);
    listed.put(name, disk);
    if (own) {
      disk.pools().forEach(pools::connect);
    }
    return !own;
  }

  private @Nullable InetSocketAddress portalOf(Owner owner) {
    return epochs
        .find(owner.epoch())
        .map(EpochTable.GatewayEpoch::gateway)
        .map(other -> Addresses.parse(requireNonNull(other.front())))
        // For this process, or an earlier one on its portal, a redirect would go round in a circle.
        .filter(portal -> !portal.equals(advertised))
        .orElse(null);
  }

  private void markDue(String disk) {
    dueSinceNs.putIfAbsent(disk, nanoClock.getAsLong());
  }
}
