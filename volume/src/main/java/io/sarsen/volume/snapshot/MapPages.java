package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;

import io.netty.util.collection.IntObjectHashMap;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.memory.MemoryBudget;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The pages of a store's map. It loads them on demand, and keeps as many as its budget allows. */
final class MapPages {
  /** Later than any grain. */
  static final int NO_GRAIN = Integer.MAX_VALUE;

  private static final Logger LOG = LoggerFactory.getLogger(MapPages.class);
  private static final Versions EMPTY = new Versions();

  /** What a page in memory takes beside its versions. */
  private static final int OVERHEAD_BYTES = 64;

  private record Load(CompletableFuture<?> done, Payer payer) {}

  private final SnapshotStore store;
  private final MemoryBudget.Account budget;
  private final IntObjectHashMap<MapPage> byNumber = new IntObjectHashMap<>();
  private final BitSet numbers = new BitSet();
  private final BitSet damaged = new BitSet();
  private final IntObjectHashMap<Load> loads = new IntObjectHashMap<>();

  /** Those in memory, the next to be dropped first. */
  private final ArrayDeque<MapPage> resident = new ArrayDeque<>();

  private long residentBytes;
  private long versions;
  private long changes;

  MapPages(SnapshotStore store, MemoryBudget budget) {
    this.store = store;
    this.budget = budget.open();
  }

  Collection<MapPage> all() {
    return byNumber.values();
  }

  /** Returns how many versions the map has. It may be too high until each page has been loaded. */
  long versions() {
    return versions;
  }

  /** Returns how many changes wait for a checkpoint. */
  long changes() {
    return changes;
  }

  long memoryBytes() {
    return residentBytes + changes * Versions.BYTES + (long) byNumber.size() * 3 * OVERHEAD_BYTES;
  }

  boolean hasDamage() {
    return !damaged.isEmpty();
  }

  @Nullable MapPage around(int grain) {
    return byNumber.get(grain / MapPage.GRAINS);
  }

  /** Returns whether a grain can be looked up now. */
  boolean isInMemory(int grain) {
    MapPage page = around(grain);
    return page == null || page.state != null;
  }

  Versions versionsAround(int grain) {
    MapPage page = around(grain);
    return page == null ? EMPTY : page.versions();
  }

  /** Returns the index of a grain's page, or null if that is not in memory or has few versions. */
  @Nullable LiveIndex indexAround(int grain) {
    MapPage page = around(grain);
    if (page == null || page.state == null) {
      return null;
    }
    page.recentlyUsed = true;
    if (page.index == null && page.size > LiveIndex.BYTES / Versions.BYTES) {
      page.index = new LiveIndex();
      residentBytes += LiveIndex.BYTES;
    }
    return page.index;
  }

  /** Returns the first grain from this one on that has a page, or {@link #NO_GRAIN}. */
  int nextWithPage(int grain) {
    int number = numbers.nextSetBit(grain / MapPage.GRAINS);
    return number < 0 ? NO_GRAIN : Math.max(grain, number * MapPage.GRAINS);
  }

  /** Returns the page of a grain, which is made if there is none. */
  MapPage require(int grain) {
    MapPage page = around(grain);
    if (page == null) {
      page = add(grain / MapPage.GRAINS);
      page.claimed = true;
      keep(page, new Versions());
    }
    return page;
  }

  /** Changes a page that is in memory. */
  void change(int grain, int mask, int era, int place) {
    MapPage page = require(grain);
    Versions state = page.versions();
    residentBytes -= state.memoryBytes();
    state.apply(grain % MapPage.GRAINS, mask, era, place);
    residentBytes += state.memoryBytes();
    if (page.index != null) {
      page.index.forget(grain);
    }
    page.changes.append(grain % MapPage.GRAINS, mask, era, place);
    changes++;
    resize(page, state.size());
  }

  /** Takes a page of the checkpoint that an earlier owner left. */
  void inherit(int number, List<Piece> stored) {
    MapPage page = add(number);
    page.stored = stored;
    resize(page, Piece.totalBytes(stored) / Versions.BYTES);
  }

  /** Takes a change that an earlier owner made since that checkpoint. */
  void inherit(int grain, int mask, int era, int place) {
    MapPage page = requireNonNullElseGet(around(grain), () -> add(grain / MapPage.GRAINS));
    page.changes.append(grain % MapPage.GRAINS, mask, era, place);
    changes++;
    resize(page, page.size + 1);
  }

  /** Takes what a checkpoint has stored of a page, which includes its oldest changes. */
  void stored(MapPage page, List<Piece> pieces, int changesIncluded) {
    page.stored = pieces;
    page.changes.removeFirst(changesIncluded);
    changes -= changesIncluded;
    if (pieces.isEmpty() && page.changes.size() == 0 && page.pins == 0) {
      byNumber.remove(page.number);
      numbers.clear(page.number);
      drop(page);
    }
  }

  /**
   * Runs a step once the pages of the grains from one to before another are in memory. They stay
   * there until the step's own code has returned.
   */
  <T> CompletableFuture<T> using(
      int first, int end, Payer payer, Supplier<CompletableFuture<T>> step) {
    List<MapPage> pinned = new ArrayList<>(2);
    List<CompletableFuture<?>> missing = new ArrayList<>(0);
    for (int grain = nextWithPage(first); grain < end; ) {
      MapPage page = requireNonNull(around(grain));
      page.pins++;
      pinned.add(page);
      if (page.state == null) {
        missing.add(load(page, payer));
      }
      grain = nextWithPage(page.endGrain());
    }
    // A page may be made and dropped again while others are loaded, so it looks once more.
    CompletableFuture<?> loaded = missing.isEmpty() ? Futures.DONE : Futures.all(missing);
    CompletableFuture<T> outcome =
        loaded.thenCompose(_ -> missing.isEmpty() ? step.get() : using(first, end, payer, step));
    if (loaded.isDone()) {
      pinned.forEach(page -> page.pins--);
      return outcome;
    }
    return outcome.whenComplete((_, _) -> pinned.forEach(page -> page.pins--));
  }

  /** Drops the pages that have not been used for longest, while there are too many. */
  void trim() {
    boolean promised = store.spec().contract().hasLatency();
    if (resident.size() > 2 * byNumber.size()) {
      resident.removeIf(page -> page.state == null);
    }
    for (int left = 2 * resident.size();
        left > 0 && !budget.allows(residentBytes, promised);
        left--) {
      MapPage page = resident.poll();
      if (page == null) {
        return;
      }
      // An empty page stays, so that a store with no versions can go while the disk is in use.
      if (page.state != null && (page.pins > 0 || page.recentlyUsed || page.size == 0)) {
        page.recentlyUsed = false;
        resident.add(page);
      } else {
        drop(page);
        if (promised) {
          store.warning.raise(
              "Requests may be late, since its gateway has no memory for all of its block map."
                  + " Give the gateway a larger heap.");
        }
      }
    }
  }

  void close() {
    budget.close();
  }

  /** Loads a page. A request does not wait for a load on spare capacity, but starts its own. */
  private CompletableFuture<?> load(MapPage page, Payer payer) {
    Load known = loads.get(page.number);
    if (known != null && (payer.usesSpareCapacity() || !known.payer().usesSpareCapacity())) {
      return known.done();
    }
    trim();
    Load load = new Load(read(page, payer), payer);
    loads.put(page.number, load);
    return load.done().whenComplete((_, _) -> loads.remove((Integer) page.number, load));
  }

  private CompletableFuture<?> read(MapPage page, Payer payer) {
    List<Piece> pieces = page.stored;
    return Futures.after(
        store.reader.counting(
            () -> store.pieces.read(pieces, payer, () -> store.checkpoints.rewrite(page))),
        (bytes, thrown) -> {
          if (page.state != null) {
            return Futures.DONE;
          }
          if (!pieces.equals(page.stored)) {
            return read(page, payer);
          }
          if (thrown != null) {
            return failed(page, thrown);
          }
          Versions state = new Versions();
          state.applyAll(new Versions(bytes));
          loaded(page, state);
          return Futures.DONE;
        });
  }

  private void loaded(MapPage page, Versions state) {
    damaged.clear(page.number);
    state.applyAll(page.changes);
    keep(page, state);
    resize(page, state.size());
    if (!page.claimed) {
      page.claimed = true;
      if (!store.map.adopt(page)) {
        LOG.error("The block map of disk {} names space that it does not have", store.name);
      }
    }
  }

  /** Fails the load of a page, or replaces the page if the admin has accepted its loss. */
  private CompletableFuture<?> failed(MapPage page, Throwable thrown) {
    if (!StoreDamage.isLoss(thrown)) {
      return CompletableFuture.failedFuture(thrown);
    }
    if (!store.spec().salvage()) {
      damaged.set(page.number);
      store.warning.raise(
          "The 16MiB at byte %d cannot be used, since no copy of their block map can be read. If that lasts, 'sarsen disk salvage %s' lets hosts write them again."
              .formatted(Blocks.offsetOf(page.firstGrain()), store.name));
      return IoFailure.of(IoStatus.MEDIUM_ERROR);
    }

    // Its changes cannot be trusted to be the newest that a view sees, without the rest.
    for (int grain = page.firstGrain(); grain < page.endGrain(); grain++) {
      inherit(grain, Blocks.ALL, Integer.MAX_VALUE, Place.BASE);
      inherit(grain, Blocks.ALL, 0, Place.UNREADABLE);
    }
    page.stored = List.of();
    loaded(page, new Versions());
    store.checkpoints.rewrite(page);
    return Futures.DONE;
  }

  private MapPage add(int number) {
    MapPage page = new MapPage(number);
    byNumber.put(number, page);
    numbers.set(number);
    return page;
  }

  private void keep(MapPage page, Versions state) {
    page.state = state;
    resident.add(page);
    residentBytes += state.memoryBytes() + OVERHEAD_BYTES;
  }

  private void drop(MapPage page) {
    residentBytes -= page.state == null ? 0 : page.state.memoryBytes() + OVERHEAD_BYTES;
    residentBytes -= page.index == null ? 0 : LiveIndex.BYTES;
    page.state = null;
    page.index = null;
  }

  private void resize(MapPage page, int size) {
    versions += size - page.size;
    page.size = size;
  }
}
