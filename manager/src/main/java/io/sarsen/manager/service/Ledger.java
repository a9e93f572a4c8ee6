package io.sarsen.manager.service;

import io.sarsen.admission.Admission;
import io.sarsen.admission.PoolState;
import io.sarsen.admission.Review;
import io.sarsen.admission.Tenant;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.Catalog;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.control.Gateways;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.manager.history.Histories;
import io.sarsen.manager.history.Tracks;
import io.sarsen.manager.inventory.Inventory;
import java.time.InstantSource;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/**
 * The manager's state, and the one way to change it: commit, then follow in memory. Its monitor is
 * held for every decision, and never while a device is zeroed, calibrated or drained.
 */
final class Ledger {

  final Inventory inventory;
  final Histories histories = new Histories();
  final Tracks tracks;
  final Workloads workloads;
  final MoveViews moveViews = new MoveViews();

  /** Disks of which a side that a move has left is being erased. */
  final Set<String> erasing = new HashSet<>();

  private final Catalog catalog;
  private final Nodes nodes;
  private final Gateways gateways;
  private final Admission admission;
  private final InstantSource clock;

  /** The latest review of each pool that has not changed since. */
  private final Map<String, Review> reviews = new HashMap<>();

  /** Disks that are being deleted, which a new reservation must not bring back into service. */
  private final Set<String> withdrawn = new HashSet<>();

  Ledger(
      Catalog catalog, Nodes nodes, Gateways gateways, Admission admission, InstantSource clock) {
    this.catalog = catalog;
    this.nodes = nodes;
    this.gateways = gateways;
    this.admission = admission;
    this.clock = clock;
    tracks = new Tracks(nowNs());
    workloads = new Workloads(this, gateways);
    try {
      inventory = new Inventory(catalog.load());
    } catch (IllegalArgumentException e) {
      throw new ManagerException(Problem.Kind.FAILED, "The catalog is damaged: " + e.getMessage());
    }
  }

  /** Nanoseconds since 1970, so that saved histories go on after a restart. */
  long nowNs() {
    return TimeUnit.MILLISECONDS.toNanos(clock.millis());
  }

  /** Makes a change durable, and then has the disks in it served as they now are. */
  void commit(Change change) {
    store(change);
    serve(change.disks());
  }

  void store(Change change) {
    catalog.commit(change);
    for (String name : change.removedDisks()) {
      DiskRecord disk = inventory.disk(name);
      disk.heldPools().forEach(reviews::remove);
      histories.remove(disk);
      moveViews.forget(disk);
      withdrawn.remove(name);
    }
    change.removedPools().forEach(reviews::remove);
    change.pools().forEach(pool -> reviews.remove(pool.name()));
    change.disks().forEach(disk -> disk.heldPools().forEach(reviews::remove));
    inventory.apply(change);
  }

  void serve(Collection<DiskRecord> disks) {
    disks.stream().filter(disk -> !withdrawn.contains(disk.name())).forEach(gateways::serve);
  }

  boolean isWithdrawn(DiskRecord disk) {
    return withdrawn.contains(disk.name());
  }

  /** Lets go of the monitor while it waits. Extents must not pass on while they are erased. */
  synchronized void awaitErased(DiskRecord disk) {
    try {
      while (erasing.contains(disk.name())) {
        wait();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new ManagerException(Problem.Kind.UNAVAILABLE, "The manager is stopping.");
    }
  }

  void setWithdrawn(DiskRecord disk, boolean now) {
    if (now) {
      withdrawn.add(disk.name());
    } else {
      withdrawn.remove(disk.name());
      serve(List.of(inventory.disk(disk.name())));
    }
  }

  /** Moves the gateways' latest measurements into the histories. */
  void collect() {
    List<Gateways.Report> reports = gateways.takeReports();
    long nowNs = nowNs();
    for (Gateways.Report report : reports) {
      inventory
          .findDisk(report.disk())
          .ifPresent(
              disk -> {
                histories.add(disk, report.pool(), report.measurement(), nowNs);
                tracks.add(disk, report.measurement());
              });
    }
  }

  PoolStatus status(String pool) {
    return nodes.status(inventory.pool(pool));
  }

  /** A pool and its disks as admission sees them; nothing while the pool is down. */
  Optional<PoolState> state(String pool) {
    return Optional.ofNullable(status(pool).profile())
        .map(profile -> new PoolState(pool, profile, tenants(pool), nowNs()));
  }

  /** A recent review, which keeps a look at many pools from touching every disk. */
  Optional<Review> lastReview(String pool) {
    return Optional.ofNullable(reviews.get(pool)).or(() -> review(pool));
  }

  Optional<Review> review(String pool) {
    Optional<Review> review = state(pool).map(admission::review);
    review.ifPresent(found -> reviews.put(pool, found));
    return review;
  }

  /** Puts into {@code changed} the disks of a pool whose share differs, each with its new one. */
  void reserve(String pool, Map<String, Double> shares, Map<String, DiskRecord> changed) {
    shares.forEach(
        (name, share) -> {
          DiskRecord disk = changed.containsKey(name) ? changed.get(name) : inventory.disk(name);
          ColumnRecord column = disk.columnOn(pool);
          if (column.reservation() != share) {
            changed.put(name, disk.withColumn(column.withReservation(share)));
          }
        });
  }

  private List<Tenant> tenants(String pool) {
    return inventory.disksOn(pool).stream()
        .map(
            disk ->
                new Tenant(
                    disk.name(),
                    disk.columnContract(),
                    disk.columnOn(pool).reservation(),
                    histories.of(disk, pool)))
        .toList();
  }
}
