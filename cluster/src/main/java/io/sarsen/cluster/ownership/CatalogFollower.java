package io.sarsen.cluster.ownership;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.databind.JsonNode;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.cluster.catalog.CatalogCache.OwnedDisk;
import io.sarsen.cluster.catalog.ClusterCatalog;
import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.catalog.EpochTable.GatewayEpoch;
import io.sarsen.cluster.fencing.CallGuard;
import io.sarsen.cluster.fencing.FencingToken;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.rpc.GatewayRpc;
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
  private final Redirects redirects;
  private final ClusterCatalog catalog;
  private final ServedDisks gateway;
  private final PoolConnections pools;
  private final LongSupplier nanoClock;
  private final Map<String, OwnedDisk> known = new HashMap<>();
  private final Map<String, DiskRecord> listed = new HashMap<>();
  private final Set<String> served = new HashSet<>();

  /** Disks that the portal does not yet show as the catalog has them, and since when. */
  private final Map<String, Long> pendingSinceNs = new HashMap<>();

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
      Redirects redirects,
      ClusterCatalog catalog,
      ServedDisks gateway,
      PoolConnections pools,
      LongSupplier nanoClock) {
    this.incarnation = incarnation;
    this.redirects = redirects;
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
      catchUpTo(token);
      awaitConnections();
    }
    return call.get();
  }

  @Override
  public void catchUp() {}

  @Override
  public Set<String> unreachablePools() {
    return pools.unreachable(nanoClock.getAsLong());
  }

  @Override
  public synchronized void release(String name, boolean force, long atRevision) {
    if (isOverruled(name, atRevision)) {
      throw FencingToken.staleEpoch();
    }
    gateway.withdraw(requireNonNull(known.get(name)).disk(), force);
    listed.remove(name);
    served.remove(name);
    released.put(name, atRevision);
  }

  /** Stops following the catalog. The disks stay as they are. */
  @Override
  public synchronized void close() {
    closed = true;
  }

  private synchronized void catchUpTo(FencingToken token) {
    if (closed) {
      throw ManagerException.unavailable("A gateway is stopping. Try again.");
    }
    if (revision < token.revision()) {
      follow();
    }
    if (revision < token.revision()) {
      throw ManagerException.unavailable("A gateway cannot reach ZooKeeper. Try again.");
    }
    if (token.revision() < epochs.termRevision()) {
      throw FencingToken.staleEpoch();
    }
  }

  /** Whether a disk waits for its nodes, and has not done so for too long. */
  synchronized boolean isConnecting() {
    long nowNs = nanoClock.getAsLong();
    return pendingSinceNs.values().stream()
        .anyMatch(sinceNs -> nowNs - sinceNs < CONNECT_TIMEOUT_NS);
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

  /** Call it periodically, since a manager's call can be lost, and when a pool has connected. */
  public synchronized void follow() {
    if (closed) {
      return;
    }
    if (pools.isFenced()) {
      fencedEpoch = epoch;
      relinquish();
    }
    // Read before the catalog, so that a disk is served from a record read after the fencing.
    Set<String> connected = pools.connected();
    if (!catalog.isConnected()) {
      return;
    }

    ClusterCatalog.Changes changes = catalog.readChanges();
    if (applyChanges(changes)) {
      connected = Set.of();
    }
    Map<Member, List<InetSocketAddress>> portals = new HashMap<>();
    for (String name : List.copyOf(pendingSinceNs.keySet())) {
      try {
        if (updatePortal(name, connected, portals)) {
          pendingSinceNs.remove(name);
        }
      } catch (RuntimeException e) {
        LOG.warn("Disk {} cannot be served yet: {}", name, e.getMessage());
      }
    }
    revision = changes.revision();
    notifyAll();
  }

  /** True if the nodes must first confirm an epoch that is new, or the fencing of one. */
  private boolean applyChanges(ClusterCatalog.Changes changes) {
    epochs = changes.epochs();
    changes.disks().keySet().forEach(this::markPending);
    changes.disks().forEach((name, owned) -> known.compute(name, (_, _) -> owned.orElse(null)));
    for (String name : List.copyOf(released.keySet())) {
      if (isOverruled(name, requireNonNull(released.get(name)))) {
        released.remove(name);
        markPending(name);
      }
    }
    long own = epochs.find(incarnation).map(GatewayEpoch::epoch).orElse(0L);
    if (epoch != 0 && epoch == own) {
      return pools.follow(epoch, epochs);
    }
    if (epoch != 0) {
      relinquish();
    }
    if (own != 0 && own != fencedEpoch) {
      epoch = own;
      pools.follow(epoch, epochs);
    }
    return true;
  }

  /** Whether the disk is gone, or was assigned again or has a new leader since that release. */
  private boolean isOverruled(String name, long releasedAtRevision) {
    OwnedDisk owned = known.get(name);
    return owned == null
        || Math.max(owned.owner().sinceRevision(), epochs.termRevision()) > releasedAtRevision;
  }

  /** The connections go first, so that no request is left waiting for a node. */
  private void relinquish() {
    LOG.warn("This gateway has been fenced, and gives up its {} disks", served.size());
    pools.disconnect();
    epoch = 0;
    for (String name : served) {
      gateway.redirect(requireNonNull(listed.get(name)), List.of());
      markPending(name);
    }
    served.clear();
  }

  /** False while the disk waits for its nodes. */
  private boolean updatePortal(
      String name, Set<String> connected, Map<Member, List<InetSocketAddress>> portals) {
    OwnedDisk owned = known.get(name);
    DiskRecord before = listed.get(name);
    if (before != null && (owned == null || !owned.disk().naa().equals(before.naa()))) {
      gateway.withdraw(before, true);
      listed.remove(name);
      served.remove(name);
    }
    if (owned == null || released.containsKey(name)) {
      return true;
    }
    DiskRecord disk = owned.disk();
    boolean own = epoch != 0 && owned.owner().epoch() == epoch;
    // A former owner can acknowledge no write once one replica in sync of each column refuses it.
    if (own && (served.contains(name) || disk.readableFrom(connected::contains))) {
      gateway.serve(disk);
      served.add(name);
      listed.put(name, disk);
      return true;
    }
    gateway.redirect(
        disk,
        epochs
            .find(owned.owner().epoch())
            .map(owner -> portals.computeIfAbsent(owner.gateway(), redirects::to))
            .orElse(List.of()));
    served.remove(name);
    listed.put(name, disk);
    if (own) {
      disk.pools().forEach(pools::connect);
    }
    return !own;
  }

  private void markPending(String disk) {
    pendingSinceNs.putIfAbsent(disk, nanoClock.getAsLong());
  }
}
