package io.sarsen.manager.state;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.PoolVersions;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem;
import io.sarsen.manager.state.Proposals.Proposal;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Reads, checks and replaces one pool's manifest. Its methods block, so no caller holds the
 * manager's lock.
 */
final class ManifestWriter {
  private static final Logger LOG = LoggerFactory.getLogger(ManifestWriter.class);

  /**
   * A manifest that is ready to be saved, with the count of changes and the proposals that it
   * shows.
   */
  private record Draft(Manifest manifest, long changes, List<Proposal> proposals) {}

  private final ManagerState state;

  private long stamp;

  ManifestWriter(ManagerState state) {
    this.state = state;
  }

  /** Reads a pool's manifest, if it has one. It throws if there may be one that cannot be read. */
  Optional<Manifest> read(PoolRecord pool, ManifestState known) {
    try {
      byte[] encoded = state.nodes.loadManifest(pool);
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
        if (state.read(_ -> isDue(pool, known))) {
          Optional<Manifest> found = read(pool, known);
          Optional<Draft> draft = state.read(_ -> draft(pool, known, found));
          if (draft.isPresent()) {
            boolean stored = save(pool, draft.get().manifest());
            state.update(() -> saved(pool, known, draft.get(), stored));
          }
        }
      } catch (RuntimeException e) {
        state.update(() -> failed(pool, known, e));
        throw e;
      }
    }
  }

  private boolean isDue(PoolRecord pool, ManifestState known) {
    known.next = null;
    return !latest(pool).imported() && !known.isCurrent();
  }

  /** Checks the manifest that was found, and drafts the next unless the one found must stay. */
  private Optional<Draft> draft(PoolRecord pool, ManifestState known, Optional<Manifest> found) {
    if (latest(pool).imported() || !new ImageCheck(state).verify(latest(pool), known, found)) {
      return Optional.empty();
    }
    if (!known.checked) {

      found.ifPresent(earlier -> earlier.deleted().forEach(known::addDeleted));
      known.checked = true;
    }
    forgetUndoneDeletions(known);
    if (known.renew) {
      state.store(Change.put(latest(pool)));
      known.renew = false;
      known.renewedAtNs = state.monotonicNs();
    }
    List<Proposal> proposals = state.manifests.proposals.on(pool.name());
    return Optional.of(
        new Draft(manifestOf(latest(pool), known, proposals), known.changes, proposals));
  }

  /**
   * Drops the deletion of each disk that an import brought back while this pool was away. If the
   * clock has been set back, the disk's version may be below that of its deletion.
   */
  private void forgetUndoneDeletions(ManifestState known) {
    if (!known.deleted.isEmpty()) {
      state.inventory.disks().stream()
          .filter(disk -> known.deleted.containsKey(disk.naa()) && state.manifests.isSettled(disk))
          .forEach(disk -> known.deleted.remove(disk.naa()));
    }
  }

  private void saved(PoolRecord pool, ManifestState known, Draft draft, boolean stored) {
    PoolVersions versions = latest(pool).versions();
    if (!stored && versions.confirmed() > 0) {
      state.storeAsIs(
          Change.put(latest(pool).withVersions(new PoolVersions(versions.issued(), 0, false))));
    }
    known.storedVersion = stored ? draft.manifest().pool().versions().issued() : 0;
    known.saved = draft.changes();
    known.failure = null;
    known.failures = 0;
    draft.proposals().forEach(each -> each.shownOn().add(pool.name()));
  }

  /** Saves a manifest. Returns false if the pool can have none, and so has no old one either. */
  private boolean save(PoolRecord pool, Manifest manifest) {
    try {
      state.nodes.saveManifest(pool, manifest.encode());
      return true;
    } catch (ManagerException e) {
      if (e.kind() != Problem.Kind.FAILED) {
        throw e;
      }
      LOG.warn("Pool {} carries no record of its disks: {}", pool.name(), e.getMessage());
      return false;
    }
  }

  private Manifest manifestOf(PoolRecord pool, ManifestState known, List<Proposal> proposals) {
    Map<String, DiskRecord> byName = new TreeMap<>();
    state.inventory.disksOn(pool.name()).forEach(disk -> byName.put(disk.name(), disk));
    proposals.forEach(
        each ->
            byName.put(each.disk().name(), each.disk().withVersion(state.versions.ofProposal())));
    List<DiskRecord> disks =
        byName.values().stream().filter(disk -> disk.pools().contains(pool.name())).toList();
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
            .map(peer -> peer.withUnerased(List.of()))
            .toList(),
        known.deleted);
  }

  private PoolRecord latest(PoolRecord pool) {
    PoolRecord latest = state.inventory.pool(pool.name());
    if (!latest.id().equals(pool.id())) {
      throw ManagerException.unavailable("It has been forgotten.");
    }
    return latest;
  }

  private void failed(PoolRecord pool, ManifestState known, RuntimeException e) {
    // A catalog that takes no commit, as at the end of a term, is reported elsewhere.
    if (known.failures++ == 0 && !(e instanceof UncheckedIOException) && !state.isStopping()) {
      LOG.warn("Pool {} carries no current record of its disks: {}", pool.name(), e.getMessage());
    }
    known.failure = String.valueOf(e.getMessage());
    known.failedAtNs = state.monotonicNs();
  }
}
