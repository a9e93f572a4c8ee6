package io.sarsen.manager.state;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.PoolVersions;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.Problem;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads, checks and replaces one pool's manifest. Its methods block, so no caller holds the
 * manager's lock.
 */
final class ManifestWriter {
  private static final Logger LOG = LoggerFactory.getLogger(ManifestWriter.class);

  private final ManagerState state;
  private final Nodes nodes;
  private long stamp;

  ManifestWriter(ManagerState state, Nodes nodes) {
    this.state = state;
    this.nodes = nodes;
  }

  /** Nothing if the pool has none. It throws where there may be one that cannot be had. */
  Optional<Manifest> read(PoolRecord pool, ManifestState known) {
    try {
      byte[] encoded = nodes.loadManifest(pool);
      return encoded.length == 0 ? Optional.empty() : Optional.of(Manifest.decode(encoded));
    } catch (ManagerException | IllegalArgumentException e) {
      Problem.Kind kind = e instanceof ManagerException own ? own.kind() : Problem.Kind.INVALID;
      // A node of release 0.1.0 does not know the call, and keeps no manifest.
      boolean neverHadOne = kind == Problem.Kind.FAILED && pool.versions().confirmed() == 0;
      boolean damaged = kind == Problem.Kind.INVALID && !pool.imported();
      if (neverHadOne || damaged || state.read(_ -> known.accepted)) {
        return Optional.empty();
      }
      throw ManagerException.unavailable(
          "Its record of its disks cannot be read: %s If that lasts, 'sarsen pool repair %s' goes on without it."
              .formatted(e.getMessage(), pool.name()));
    }
  }

  /** Returns once the devices show all that was due at the call, or throws. */
  void write(PoolRecord pool, ManifestState known) {
    synchronized (known.turn) {
      try {
        if (isDue(pool, known)) {
          replace(pool, known, read(pool, known));
        }
      } catch (RuntimeException e) {
        failed(pool, known, e);
        throw e;
      }
    }
  }

  private boolean isDue(PoolRecord pool, ManifestState known) {
    synchronized (state) {
      known.next = null;
      return !latest(pool).imported() && !known.isCurrent();
    }
  }

  private void replace(PoolRecord pool, ManifestState known, Optional<Manifest> found) {
    Manifest manifest;
    long changes;
    synchronized (state) {
      if (latest(pool).imported() || !new ImageCheck(state).verify(latest(pool), known, found)) {
        return;
      }
      if (!known.checked) {
        List<String> since = List.copyOf(known.deleted);
        known.deleted.clear();
        found.ifPresent(earlier -> earlier.deleted().forEach(known::addDeleted));
        since.forEach(known::addDeleted);
        known.checked = true;
      }
      if (known.renew) {
        state.commit(Change.put(latest(pool)));
        known.renew = false;
        known.renewedAtNs = state.monotonicNs();
      }
      manifest = manifestOf(latest(pool), known);
      changes = known.changes;
    }
    boolean stored = save(pool, manifest);
    synchronized (state) {
      PoolVersions versions = latest(pool).versions();
      if (!stored && versions.confirmed() > 0) {
        state.commitAsIs(
            Change.put(latest(pool).withVersions(new PoolVersions(versions.issued(), 0, false))));
      }
      known.storedVersion = stored ? manifest.pool().versions().issued() : 0;
      known.saved = changes;
      known.failure = null;
      known.failures = 0;
    }
  }

  /** False if the pool can have none, and so has no old one either. */
  private boolean save(PoolRecord pool, Manifest manifest) {
    try {
      nodes.saveManifest(pool, manifest.encode());
      return true;
    } catch (ManagerException e) {
      if (e.kind() != Problem.Kind.FAILED) {
        throw e;
      }
      LOG.warn("Pool {} carries no record of its disks: {}", pool.name(), e.getMessage());
      return false;
    }
  }

  private Manifest manifestOf(PoolRecord pool, ManifestState known) {
    List<DiskRecord> disks = state.manifests.disksOn(pool.name());
    stamp = Math.max(stamp + 1, state.nowMillis());
    return Manifest.of(
        stamp,
        pool,
        disks,
        disks.stream()
            .flatMap(disk -> disk.pools().stream())
            .distinct()
            .filter(name -> !name.equals(pool.name()))
            .flatMap(name -> state.inventory.findPool(name).stream())
            .toList(),
        List.copyOf(known.deleted));
  }

  private PoolRecord latest(PoolRecord pool) {
    PoolRecord latest = state.inventory.pool(pool.name());
    if (!latest.id().equals(pool.id())) {
      throw ManagerException.unavailable("It has been forgotten.");
    }
    return latest;
  }

  private void failed(PoolRecord pool, ManifestState known, RuntimeException e) {
    synchronized (state) {
      // A catalog that takes no commit, as at the end of a term, is reported elsewhere.
      if (known.failures++ == 0 && !(e instanceof UncheckedIOException)) {
        LOG.warn("Pool {} carries no current record of its disks: {}", pool.name(), e.getMessage());
      }
      known.failure = String.valueOf(e.getMessage());
      known.failedAtNs = state.monotonicNs();
    }
  }
}
