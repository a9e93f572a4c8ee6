package io.sarsen.manager.pools;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.Contents;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.PoolVersions;
import io.sarsen.catalog.Recovery;
import io.sarsen.catalog.Renaming;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.manager.inventory.Inventory;
import io.sarsen.manager.state.ManagerState;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings a catalog that was imported, or put back from an older image, up to what the pools'
 * manifests say, before anything is served. An old export could otherwise give a disk the space of
 * a later one, or promote a stale copy.
 */
final class ImportCheck {
  private static final Logger LOG = LoggerFactory.getLogger(ImportCheck.class);

  private final ManagerState state;
  private final Nodes nodes;

  /** The pools that the catalog has had, so that one which was forgotten is not taken up again. */
  private final Set<UUID> seen = new HashSet<>();

  ImportCheck(ManagerState state, Nodes nodes) {
    this.state = state;
    this.nodes = nodes;
  }

  /** Puts the pools into service that can be, and returns their disks. */
  synchronized List<DiskRecord> run() {
    Set<String> ready = new TreeSet<>();
    Map<String, Manifest> manifests = new TreeMap<>();
    Deque<PoolRecord> left = new ArrayDeque<>(state.read(Inventory::pools));
    left.forEach(pool -> seen.add(pool.id()));
    while (!left.isEmpty()) {
      PoolRecord pool = left.remove();
      if (pool.imported()
          && nodes.status(pool).state() != PoolStatus.State.DOWN
          && load(pool, manifests)) {
        ready.add(pool.name());
        Optional.ofNullable(manifests.get(pool.name()))
            .ifPresent(own -> left.addAll(adoptPeers(own)));
      }
    }
    List<DiskRecord> gone = new ArrayList<>();
    List<DiskRecord> served =
        state.read(_ -> ready.isEmpty() ? List.of() : merge(ready, manifests, gone));
    gone.forEach(state.sync::unlist);
    return served;
  }

  private boolean load(PoolRecord pool, Map<String, Manifest> manifests) {
    try {
      state.manifests.read(pool).ifPresent(found -> manifests.put(pool.name(), found));
      return true;
    } catch (ManagerException e) {
      state.update(() -> state.importFaults.put(pool.name(), String.valueOf(e.getMessage())));
      return false;
    }
  }

  /**
   * Adds the pools that were created after the catalog, since their copies may be the good ones.
   */
  private List<PoolRecord> adoptPeers(Manifest manifest) {
    List<PoolRecord> added =
        state.read(
            _ -> {
              List<PoolRecord> unknown = unknownPeers(manifest);
              state.commits.adopt(Change.put(unknown, List.of()));
              return unknown;
            });
    for (PoolRecord pool : added) {
      seen.add(pool.id());
      LOG.warn("The imported catalog is older than the devices. It gains pool {}", pool.name());
      try {
        var _ = nodes.open(pool);
      } catch (ManagerException e) {
        LOG.debug("Pool {} is down: {}", pool.name(), e.getMessage());
      }
    }
    return added;
  }

  private List<PoolRecord> unknownPeers(Manifest manifest) {
    if (!manifest.isLaterThan(state.inventory.pool(manifest.pool().name()).versions().issued())) {
      return List.of();
    }
    return manifest.peers().stream()
        .filter(
            peer -> !seen.contains(peer.id()) && state.inventory.findPool(peer.name()).isEmpty())
        .map(peer -> peer.withVersions(PoolVersions.NONE).withImported(true))
        .toList();
  }

  private List<DiskRecord> merge(
      Set<String> ready, Map<String, Manifest> manifests, List<DiskRecord> gone) {
    // A commit that began before the import was found out may hold space that the devices name.
    ready.removeIf(pool -> state.inventory.hasSpaceSetAside(state.inventory.pool(pool)));
    manifests.keySet().retainAll(ready);
    while (leaveOutLinked(ready, manifests)) {
      manifests.keySet().retainAll(ready);
    }
    Map<Boolean, List<DiskRecord>> onReady =
        state.inventory.disks().stream()
            .collect(
                Collectors.partitioningBy(disk -> disk.pools().stream().anyMatch(ready::contains)));
    List<DiskRecord> exported = onReady.getOrDefault(true, List.of());
    List<DiskRecord> others = onReady.getOrDefault(false, List.of());
    List<Manifest> all = withoutDisks(others, exported, ready, manifests);
    List<PoolRecord> lost = List.of();
    Recovery found = recover(all, exported, lost);
    if (!found.incomplete().isEmpty()) {
      lost = forgottenPoolsOf(found.incomplete(), all);
      found = recover(all, exported, lost);
    }

    int before = ready.size();
    for (DiskRecord disk : found.forked()) {
      hold(
          disk.pools(),
          ready,
          "An older catalog was put back, and went on with disk %s while a pool that knew better was away. Each copy may have writes that another lacks. Stop the server, and run 'sarsen catalog recover --force' with the pools that are to count."
              .formatted(disk.name()));
    }
    for (DiskRecord disk : found.incomplete()) {
      hold(
          disk.pools(),
          ready,
          "The imported catalog is too old: disk %s is on it, and on pools that the catalog lacks. Stop the server and run 'sarsen catalog recover'."
              .formatted(disk.name()));
    }
    for (DiskRecord disk : found.outdated()) {
      awaitUnchecked(disk.pools(), state.inventory.pools().stream().map(PoolRecord::name), ready);
    }
    if (ready.size() < before) {
      manifests.keySet().retainAll(ready);
      return merge(ready, manifests, gone);
    }
    List<PoolRecord> pools =
        Stream.concat(
                ready.stream().map(name -> checked(state.inventory.pool(name), manifests)),
                lost.stream())
            .toList();
    try {
      Inventory.check(new Contents(pools, found.disks(), Map.of(), null, null));
    } catch (IllegalArgumentException e) {
      hold(
          List.copyOf(ready),
          ready,
          "The imported catalog contradicts its devices: "
              + e.getMessage()
              + ". Stop the server and run 'sarsen catalog recover'.");
    }
    return ready.isEmpty() ? List.of() : commit(pools, exported, found, gone);
  }

  /**
   * Returns what each pool says, without the disks that have been settled. A pool that is not being
   * checked says what the catalog does, and which disks it knows to be deleted.
   */
  private List<Manifest> withoutDisks(
      List<DiskRecord> others,
      List<DiskRecord> exported,
      Set<String> ready,
      Map<String, Manifest> manifests) {
    Set<String> settled = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
    others.forEach(disk -> settled.addAll(List.of(disk.name(), disk.naa(), disk.iqn())));
    List<Manifest> all = new ArrayList<>();
    for (PoolRecord pool : state.inventory.pools()) {
      Manifest own =
          ready.contains(pool.name())
              ? manifests.get(pool.name())
              : Manifest.of(
                  0,
                  pool,
                  exported.stream().filter(disk -> disk.pools().contains(pool.name())).toList(),
                  List.of(),
                  state.manifests.deletedOn(pool.name()));
      if (own != null) {
        all.add(
            own.with(
                pool.withVersions(own.pool().versions()),
                own.disks().stream()
                    .map(disk -> settled.contains(disk.name()) ? namedAsInCatalog(disk) : disk)
                    .filter(
                        disk ->
                            Stream.of(disk.name(), disk.naa(), disk.iqn())
                                .noneMatch(settled::contains))
                    .toList()));
      }
    }
    return all;
  }

  /** Undoes the renaming of a disk, whose new name another disk still has in the catalog. */
  private DiskRecord namedAsInCatalog(DiskRecord disk) {
    return state
        .inventory
        .stored(disk)
        .map(known -> Renaming.apply(disk, disk.name(), known.name()))
        .orElse(disk);
  }

  private Recovery recover(List<Manifest> all, List<DiskRecord> exported, List<PoolRecord> lost) {
    return new Recovery(
        Stream.concat(state.inventory.pools().stream(), lost.stream())
            .map(PoolRecord::name)
            .collect(Collectors.toSet()),
        all,
        exported.stream().map(DiskRecord::atRest).toList(),
        state.inventory.pools().stream()
            .collect(Collectors.toMap(PoolRecord::name, pool -> pool.versions().issued())));
  }

  /**
   * Lists the pools that were forgotten on the export's word, and may hold a last good copy after
   * all. They stay in the catalog, as down, so that their disks can be salvaged or deleted.
   */
  private List<PoolRecord> forgottenPoolsOf(List<DiskRecord> incomplete, List<Manifest> all) {
    Map<String, PoolRecord> lost = new TreeMap<>();
    all.stream()
        .flatMap(manifest -> manifest.peers().stream())
        .filter(peer -> incomplete.stream().anyMatch(disk -> disk.pools().contains(peer.name())))
        .filter(
            peer ->
                state.inventory.findPool(peer.name()).stream()
                    .allMatch(known -> !known.finished() && known.id().equals(peer.id())))
        .forEach(
            peer -> lost.put(peer.name(), Manifest.withVersionsIn(all, peer).withImported(false)));
    return List.copyOf(lost.values());
  }

  /**
   * Holds back each pool that shares a disk with one that is not ready, since that may know better.
   * Returns whether there was any.
   */
  private boolean leaveOutLinked(Set<String> ready, Map<String, Manifest> manifests) {
    Map<String, Set<String>> poolsByDisk = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    Stream.concat(
            state.inventory.disks().stream(),
            manifests.values().stream().flatMap(manifest -> manifest.disks().stream()))
        .forEach(
            disk -> {
              for (String key : List.of(disk.name(), disk.naa())) {
                poolsByDisk.computeIfAbsent(key, _ -> new TreeSet<>()).addAll(disk.pools());
              }
            });
    int before = ready.size();
    poolsByDisk.values().forEach(linked -> awaitUnchecked(linked, linked.stream(), ready));
    return ready.size() < before;
  }

  /** Holds some pools back if any of some others has yet to be checked, and is not ready. */
  private void awaitUnchecked(Collection<String> pools, Stream<String> others, Set<String> ready) {
    others
        .filter(
            name ->
                !ready.contains(name)
                    && state.inventory.findPool(name).filter(PoolRecord::imported).isPresent())
        .findFirst()
        .ifPresent(
            late ->
                hold(
                    pools,
                    ready,
                    "The imported catalog is checked once pool %s is there too. If that is lost, give 'sarsen pool forget %s'."
                        .formatted(late, late)));
  }

  private void hold(Collection<String> pools, Set<String> ready, String why) {
    pools.stream().filter(ready::remove).forEach(pool -> state.importFaults.put(pool, why));
  }

  private static PoolRecord checked(PoolRecord pool, Map<String, Manifest> manifests) {
    Manifest manifest = manifests.get(pool.name());
    return Manifest.withVersionsIn(manifests.values(), pool)
        .withSize(Math.max(pool.sizeBytes(), manifest == null ? 0 : manifest.pool().sizeBytes()))
        .withImported(false);
  }

  private List<DiskRecord> commit(
      List<PoolRecord> pools, List<DiskRecord> exported, Recovery found, List<DiskRecord> gone) {
    Set<String> kept = found.disks().stream().map(DiskRecord::naa).collect(Collectors.toSet());
    exported.stream().filter(disk -> !kept.contains(disk.naa())).forEach(gone::add);
    state.commits.adopt(
        new Change(pools, found.disks(), List.of(), gone.stream().map(DiskRecord::name).toList()));

    pools.forEach(pool -> state.importFaults.remove(pool.name()));
    found
        .notes()
        .forEach(note -> LOG.warn("The imported catalog is older than the devices. {}", note));
    Set<DiskRecord> unchanged =
        exported.stream().map(Manifest::essenceOf).collect(Collectors.toSet());
    found.disks().stream()
        .filter(disk -> !unchanged.contains(Manifest.essenceOf(disk)))
        .forEach(
            disk ->
                LOG.warn(
                    "The imported catalog is older than the devices. Disk {} is as they have it.",
                    disk.name()));
    return found.disks();
  }
}
