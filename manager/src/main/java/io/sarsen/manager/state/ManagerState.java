package io.sarsen.manager.state;

import io.sarsen.admission.Admission;
import io.sarsen.admission.PoolState;
import io.sarsen.admission.Review;
import io.sarsen.admission.Tenant;
import io.sarsen.catalog.Catalog;
import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.catalog.control.Problem;
import io.sarsen.domain.access.Access;
import io.sarsen.manager.history.DiskStatistics;
import io.sarsen.manager.history.Histories;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.scheduler.meter.Counter;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.time.InstantSource;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The manager's state, and the one way to change it: commit, then apply in memory. Its monitor is
 * the manager's lock. That is held for every decision, and never during a call to a node or
 * gateway.
 */
public final class ManagerState {

  private static final Logger LOG = LoggerFactory.getLogger(ManagerState.class);

  public final Inventory inventory;
  public final Admission admission;
  public final Histories histories = new Histories();
  public final DiskStatistics statistics;
  public final Workloads workloads;
  public final GatewaySync sync;
  public final CopyProgress progress = new CopyProgress(this::monotonicNs);
  public final Manifests manifests;
  public final LostWrites lostWrites;
  final Versions versions;
  public final StoreReports stores = new StoreReports();

  /** Why the pools of an imported catalog are not yet in service, where that is known. */
  public final Map<String, String> importFaults = new HashMap<>();

  /** Disks of which a released replica is being erased. */
  public final Set<String> erasing = new HashSet<>();

  /** For what the inventory does not hold. Records change only through {@link #commit}. */
  public final Catalog catalog;

  private final Nodes nodes;

  private final InstantSource clock;
  private final LongSupplier nanoClock;

  /** The latest review of each pool that has not changed since. */
  private final Map<String, Review> reviews = new HashMap<>();

  /** Disks that are being deleted, which a change of share must not bring back into service. */
  private final Set<String> withdrawn = new HashSet<>();

  /** An earlier manager may have ended between a commit and its erasure. */
  private boolean oldSecretsLinger = true;

  public ManagerState(
      Catalog catalog,
      Nodes nodes,
      Gateways gateways,
      Admission admission,
      InstantSource clock,
      Executor manifestWriters) {
    this(
        catalog,
        nodes,
        gateways,
        admission,
        clock,
        () -> TimeUnit.MILLISECONDS.toNanos(clock.millis()),
        manifestWriters);
  }

  public ManagerState(
      Catalog catalog,
      Nodes nodes,
      Gateways gateways,
      Admission admission,
      InstantSource clock,
      LongSupplier nanoClock,
      Executor manifestWriters) {
    this.nanoClock = nanoClock;
    this.catalog = catalog;
    this.nodes = nodes;
    sync = new GatewaySync(this, gateways);
    this.admission = admission;
    this.clock = clock;
    statistics = new DiskStatistics(nowNs());
    workloads = new Workloads(this, gateways);
    try {
      inventory = new Inventory(catalog.load());
    } catch (IllegalArgumentException e) {
      throw new ManagerException(Problem.Kind.FAILED, "The catalog is damaged: " + e.getMessage());
    }
    versions = new Versions(inventory);
    manifests = new Manifests(this, nodes, manifestWriters);
    lostWrites = new LostWrites(this, nodes, gateways);
  }

  public long nowMillis() {
    return clock.millis();
  }

  /** For waits and intervals, which setting the clock must not change. */
  public long monotonicNs() {
    return nanoClock.getAsLong();
  }

  /** Nanoseconds since 1970, so that saved histories go on after a restart. */
  public long nowNs() {
    return TimeUnit.MILLISECONDS.toNanos(clock.millis());
  }

  /**
   * Makes a change durable, with a new version in its records. The caller lets go of the lock, and
   * then has {@link #sync} serve it.
   */
  public synchronized void commit(Change change) {
    Set<String> outdated = manifests.outdatedBy(change);
    apply(versions.stamp(change, outdated, manifests::isChecked, nowMillis()), outdated);
  }

  /** For what is learned from the manifests, which must not outdate them in turn. */
  void commitAsIs(Change change) {
    apply(change, Set.of());
  }

  private void apply(Change change, Set<String> outdated) {
    boolean dropsSecret = dropsSecret(change);
    catalog.commit(change);
    manifests.committed(change, outdated);
    for (String name : change.removedDisks()) {
      DiskRecord disk = inventory.disk(name);
      disk.allocatedPools().forEach(reviews::remove);
      histories.remove(disk);
      progress.forget(disk);
      stores.forget(disk);
      withdrawn.remove(name);
    }
    change.removedPools().forEach(reviews::remove);
    change.pools().forEach(pool -> reviews.remove(pool.name()));
    change.disks().forEach(disk -> disk.allocatedPools().forEach(reviews::remove));
    inventory.apply(change);
    oldSecretsLinger |= dropsSecret;
    eraseOldSecrets();
  }

  /** Does nothing unless the catalog may still hold a secret that was changed or deleted. */
  public synchronized void eraseOldSecrets() {
    try {
      if (oldSecretsLinger) {
        catalog.eraseOldRecords();
        oldSecretsLinger = false;
      }
    } catch (UncheckedIOException e) {
      LOG.warn("Old secrets stay in the catalog until its next change: {}", e.getMessage());
    }
  }

  private boolean dropsSecret(Change change) {
    return change.removedDisks().stream().anyMatch(name -> losesSecret(name, Access.DEFAULT))
        || change.disks().stream().anyMatch(disk -> losesSecret(disk.name(), disk.access()));
  }

  private boolean losesSecret(String disk, Access next) {
    return inventory
        .findDisk(disk)
        .filter(old -> old.access().hasSecretMissingFrom(next))
        .isPresent();
  }

  /** The disk's latest record, unless it is gone or being deleted. */
  public synchronized Optional<DiskRecord> servable(String disk) {
    return inventory.findDisk(disk).filter(found -> !withdrawn.contains(found.name()));
  }

  /** Queries the inventory, for a caller that does not hold the lock. */
  public synchronized <T> T read(Function<Inventory, T> query) {
    return query.apply(inventory);
  }

  /** For a caller that does not hold the lock. */
  public synchronized DiskRecord disk(String name) {
    return inventory.disk(name);
  }

  /** Releases the lock while it waits. Extents must not be reused while they are erased. */
  public synchronized void awaitErased(DiskRecord disk) {
    try {
      while (erasing.contains(disk.name())) {
        wait();
      }
    } catch (InterruptedException e) {
      throw interrupted();
    }
  }

  /**
   * Releases the lock while it waits for a gateway to report something. False if the time ran out.
   */
  public synchronized boolean await(Duration timeout, BooleanSupplier condition) {
    long startNs = System.nanoTime();
    try {
      while (!condition.getAsBoolean()) {
        if (System.nanoTime() - startNs > timeout.toNanos()) {
          return false;
        }
        wait(20);
      }
      return true;
    } catch (InterruptedException e) {
      throw interrupted();
    }
  }

  static ManagerException interrupted() {
    Thread.currentThread().interrupt();
    return ManagerException.unavailable("The manager is stopping.");
  }

  public synchronized void setWithdrawn(DiskRecord disk, boolean now) {
    if (now) {
      withdrawn.add(disk.name());
    } else {
      withdrawn.remove(disk.name());
    }
  }

  synchronized void record(List<Gateways.Report> reports) {
    long nowNs = nowNs();
    for (Gateways.Report report : reports) {
      DiskRecord disk = inventory.findDisk(report.disk()).orElse(null);
      boolean whole = report.pool().equals(Gateways.WHOLE_DISK);
      if (disk != null && (whole || disk.allocatedPools().contains(report.pool()))) {
        histories.add(disk, report.pool(), report.measurement(), nowNs);
        if (whole || disk.redundancy().copies() == 1) {
          statistics.add(disk, report.measurement());
        } else if (report.measurement().get(Counter.BYTES_WRITTEN) > 0) {
          manifests.written(report.pool());
        }
      }
    }
  }

  public PoolStatus status(String pool) {
    PoolRecord record = inventory.pool(pool);
    PoolStatus status = nodes.status(record);
    if (status.state() == PoolStatus.State.DOWN) {
      return status;
    }
    if (!record.imported()) {
      return manifests.status(record, status);
    }
    String why =
        importFaults.getOrDefault(
            pool, "The imported catalog has yet to be checked against its devices.");
    return new PoolStatus(PoolStatus.State.FAILED, why, status.profile(), status.devices());
  }

  /** Whether a disk has a copy in sync on pools that are in service. */
  public boolean isOnline(DiskRecord disk) {
    return disk.readableFrom(pool -> status(pool).serving());
  }

  /** A pool and its disks as admission sees them; nothing while the pool is down. */
  public Optional<PoolState> poolState(String pool) {
    return Optional.ofNullable(status(pool).profile())
        .map(profile -> new PoolState(pool, profile, tenants(pool), nowNs()));
  }

  /** Throws unless the pool is in service. */
  public PoolState servingPoolState(String pool) {
    requireServing(pool);
    return poolState(pool).orElseThrow();
  }

  public void requireServing(String pool) {
    PoolStatus status = status(pool);
    if (!status.serving()) {
      throw ManagerException.unavailable(
          "Pool %s is out of service: %s".formatted(pool, status.fault()));
    }
  }

  /** The cached review, so that listing many pools does not visit every disk. */
  public Optional<Review> lastReview(String pool) {
    return Optional.ofNullable(reviews.get(pool)).or(() -> review(pool));
  }

  public Optional<Review> review(String pool) {
    Optional<Review> review = poolState(pool).map(admission::review);
    review.ifPresent(found -> reviews.put(pool, found));
    return review;
  }

  /** Puts into {@code changed} the disks of a pool whose share differs, each with its new one. */
  public void reserve(String pool, Map<String, Double> shares, Map<String, DiskRecord> changed) {
    shares.forEach(
        (name, share) -> {
          DiskRecord disk = changed.containsKey(name) ? changed.get(name) : inventory.disk(name);
          ReplicaRecord column = disk.replica(pool);
          if (column.share() != share) {
            changed.put(name, disk.withReplica(column.withShare(share)));
          }
        });
  }

  /** A disk's column on a pool, as admission sees it. */
  public Tenant tenant(DiskRecord disk, String pool) {
    return new Tenant(
        disk.name(), disk.columnContract(), disk.replica(pool).share(), histories.of(disk, pool));
  }

  private List<Tenant> tenants(String pool) {
    return inventory.disksOn(pool).stream().map(disk -> tenant(disk, pool)).toList();
  }
}
