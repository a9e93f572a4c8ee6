package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.Backing;
import io.sarsen.volume.steps.Timers;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The state of an open store, and the parts that share it. The catalog says which snapshots are
 * wanted, and the store's header which of them are intact. {@link StoreWorker} follows the one, and
 * {@link StoreReporter} reports the other.
 */
final class SnapshotStore {
  final String name;
  final Backing disk;
  final Timers timers;
  final StoreWarning warning;
  final StoreIo io;

  // The map.
  final Views views = new Views();
  final MapPages pages;
  final BlockMap map = new BlockMap(this);
  final Fill fill = new Fill(this);

  // How it is stored.
  final Headers headers;
  final Journal journal = new Journal(this);
  final Settler settler = new Settler(this);
  final Checkpoints checkpoints = new Checkpoints(this);
  final PieceReader pieces;

  // Space.
  final Slots slots;
  final Holds holds = new Holds(this);
  final Placer placer = new Placer(this);
  final StoreSpace space;

  // Requests.
  final ViewReader reader = new ViewReader(this);
  final WritePath writes = new WritePath(this);

  // Background work.
  final Sweep sweep;
  final Merger merger;
  final SnapshotRemoval removal;
  final GroupCut groupCut = new GroupCut(this);
  final StoreWorker worker;

  /** Why its snapshots were dropped when it was opened, if they were. */
  @Nullable String damage;

  /** Why the restore that the catalog orders was not carried out, if it was not. */
  @Nullable String restoreFailure;

  private StoreSpec spec;

  /**
   * Makes an empty store. {@link StoreOpener} loads into it what an earlier owner left.
   *
   * @param reload closes it, and opens the stored one again
   */
  SnapshotStore(StoreContext context, StoreSpec spec, Consumer<SnapshotStore> reload) {
    this.spec = spec;
    name = context.name();
    disk = context.disk();
    timers = context.timers();
    warning = new StoreWarning(context);
    io = new StoreIo(context);
    pages = new MapPages(this, context.budget());
    headers = new Headers(this);
    pieces = new PieceReader(io);
    slots = new Slots(io.seekBytes());
    slots.resize(spec.sizeBytes(), spec.limitBytes());
    space = new StoreSpace(this);
    sweep = new Sweep(this);
    merger = new Merger(this);
    removal = new SnapshotRemoval(this);
    worker = new StoreWorker(this, () -> reload.accept(this));
  }

  StoreSpec spec() {
    return spec;
  }

  /** Returns where the blocks of a grain lie that have no version. */
  int baseOf(int grain) {
    if (grain >= fill.filled() && grain < fill.end()) {
      return Place.SOURCE;
    }
    return spec.thin() ? Place.ZEROS : Place.HOME;
  }

  /** Returns a grain before which the base stays as it is at this one. */
  int endOfBase(int grain) {
    if (fill.isComplete() || grain >= fill.end()) {
      return MapPages.NO_GRAIN;
    }
    return grain < fill.filled() ? fill.filled() : fill.end();
  }

  /** Returns whether the catalog has a use for a snapshot, if only for a restore yet to begin. */
  boolean isNeeded(long snapshot) {
    StoreSpec.Order restore = spec.restore();
    return spec.keeps(snapshot)
        || (restore != null
            && restore.snapshot() == snapshot
            && (headers.isBehind() || !headers.hasBegun(restore)));
  }

  /**
   * Returns whether the promise leaves out a write that needs a record. Once the last snapshot has
   * gone, only a write that meets the merger needs one, and the disk's own share bears that.
   */
  boolean leavesOutFirstWrites() {
    return !spec.contract().snapshots()
        && (views.newestShared() >= 0 || spec.thin() || !fill.isComplete());
  }

  /** Returns who pays for the record of a host's write. */
  Payer recordPayer() {
    if (spec.contract().hasRate() && spec.contract().snapshots()) {
      return Payer.MAP;
    }
    return spec.contract().hasRate() && leavesOutFirstWrites() ? Payer.BACKGROUND : Payer.METADATA;
  }

  /** Begins the clone and the restore that the catalog orders, unless a header says that it has. */
  void followOrders() {
    StoreSpec.Order origin = spec.origin();
    if (origin != null && headers.begin(origin)) {
      fill.begin(0, Blocks.grainsFor(origin.sizeBytes()), false);
    }
    StoreSpec.Order restore = spec.restore();
    if (restore == null || headers.hasBegun(restore)) {
      return;
    }
    Optional<Snapshot> source = views.find(restore.snapshot()).filter(Snapshot::isReadable);
    if (source.isEmpty()) {
      restoreFailure = "its snapshot has been lost";
    } else if (views.branches().size() >= Views.MAX_BRANCHES) {
      restoreFailure = "its block map has yet to be cleared of earlier restores. Try again";
    } else {
      var _ = headers.begin(restore);
      views.branchFrom(source.get().era);
    }
  }

  /** Takes the catalog's latest record. */
  void update(StoreSpec latest) {
    StoreSpec before = spec;
    spec = latest;
    slots.resize(latest.sizeBytes(), latest.limitBytes());
    if (latest.limitBytes() > before.limitBytes() || (before.exhausted() && !latest.exhausted())) {
      worker.endPause();
      space.limitChanged();
    }
    if (latest.thin() != before.thin()
        || (latest.salvage() && !before.salvage())
        || (latest.limitBytes() < before.limitBytes()
            && slots.end() > slots.limit()
            && pages.versions() > 0)) {
      sweep.request();
      space.wakeSoon();
    }
    worker.advance();
  }

  void close() {
    io.close();
    groupCut.abandon();
    space.end(IoStatus.UNAVAILABLE);
    pages.close();
  }
}
