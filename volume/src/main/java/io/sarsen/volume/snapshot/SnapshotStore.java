package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNull;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.snapshot.SnapshotList.Snapshot;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import io.sarsen.volume.steps.Timers;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import org.jspecify.annotations.Nullable;

/**
 * An open store, and the parts that share it. The catalog says which snapshots are wanted, and the
 * store's header which of them are intact. It {@linkplain #update follows} the one, and {@linkplain
 * StoreReporter reports} the other.
 */
final class SnapshotStore {

  private static final long TICK_NS = 250_000_000;
  private static final long RETRY_NS = 1_000_000_000;

  final Timers timers;
  final IndexBudget.Account budget;
  final StoreWarning warning;
  final StoreIo io;
  final GrainIndex index;
  final Slots slots = new Slots();
  final SnapshotList snapshots = new SnapshotList();
  final GroupCommit headers;
  final GrainLog log;
  final GrainLocks locks = new GrainLocks(this::hurry);
  final StoreSpace space;
  final SnapshotRemoval removal;
  final ViewReader reader = new ViewReader(this);
  final Housekeeping housekeeping;
  final WritePath writes;
  private final StoreContext context;
  private final HeaderCopies headerCopies;
  private StoreSpec spec;
  private long sequence;

  private int era;
  private long lastTaken;
  private long lastFill;
  private @Nullable Fill fill;
  private @Nullable String damage;
  private @Nullable String fillFailure;

  /** Whether headers say that the log may hold tombstones, and whether one that does is stable. */
  private boolean mayHaveTombstones;

  private boolean tombstonesAnnounced;

  /** Slots that some copy holds wrongly, until they have been written again. */
  private Map<Integer, byte[]> repairs = Map.of();

  /** Completes once what was read from the store is stable. Null before the first try. */
  private @Nullable CompletableFuture<?> writable;

  /** The snapshot that is being taken, or the fill that is being carried out. */
  private CompletableFuture<?> work = Futures.DONE;

  private long pausedUntilNs;

  /** An empty one, for {@link StoreOpener} to fill. */
  SnapshotStore(StoreContext context, StoreSpec spec) {
    this.context = context;
    this.spec = spec;
    timers = context.timers();
    budget = context.budget().open();
    budget.setReserve(spec.reservedBytes());
    warning = new StoreWarning(context);
    space = new StoreSpace(this);
    removal = new SnapshotRemoval(this, context.name());
    io = new StoreIo(context);
    headerCopies = new HeaderCopies(io);
    index = new GrainIndex(budget);
    headers = new GroupCommit(timers, this::writeHeader);
    log = new GrainLog(this);
    housekeeping = new Housekeeping(this);
    writes = new WritePath(this, context.disk());
    pausedUntilNs = timers.nowNs();
  }

  /** For a disk that has had no store until now, and may have writes under way. */
  static SnapshotStore create(StoreContext context, StoreSpec spec) {
    SnapshotStore store = new SnapshotStore(context, spec);
    store.writable = Futures.DONE;
    store.work = Futures.later(context.timers(), () -> context.drained().get());
    Futures.onEnd(store.work, _ -> store.advance());
    return store;
  }

  StoreSpec spec() {
    return spec;
  }

  int era() {
    return era;
  }

  @Nullable Fill fill() {
    return fill;
  }

  @Nullable String damage() {
    return damage;
  }

  @Nullable String fillFailure() {
    return fillFailure;
  }

  long lastFill() {
    return lastFill;
  }

  long sizeBytes() {
    return context.disk().sizeBytes();
  }

  long grains() {
    return GrainRange.around(0, sizeBytes()).end();
  }

  boolean isUnfilled(long grain) {
    return fill != null && fill.lacks(grain);
  }

  int locateLive(long grain) {
    return fill != null && fill.lacks(grain)
        ? fill.locate(grain)
        : index.locate(grain, GrainIndex.PRESENT);
  }

  /** A snapshot as its own target reads it, or else as the clone with this id does. */
  ViewReader.View viewOf(long id, long clone) {
    Snapshot snapshot = snapshots.find(id).orElse(null);
    return grain ->
        snapshot != null && (snapshot.isReadable() || (clone != 0 && clone <= snapshot.lastClone))
            ? index.locate(grain, snapshot.era)
            : ViewReader.GONE;
  }

  /** Begins to run, as soon as it is open. */
  void start(StoreSpec latest) {
    writes.follow(latest.contract());
    update(latest);
    timers.schedule(TICK_NS, this::tick);
  }

  void update(StoreSpec latest) {
    if (!latest.contract().equals(spec.contract())) {
      writes.follow(latest.contract());
    }
    boolean raised =
        latest.limitBytes() > spec.limitBytes() || (spec.exhausted() && !latest.exhausted());
    spec = latest;
    budget.setReserve(latest.reservedBytes());
    slots.setLimit(latest.limitBytes());
    if (raised) {
      pausedUntilNs = timers.nowNs();
      space.limitChanged();
    }
    advance();
  }

  /** No write goes on before this has succeeded. After a failure it is tried again. */
  CompletableFuture<?> writable() {
    if (writable == null || writable.isCompletedExceptionally()) {
      CompletableFuture<?> stable =
          io.flush()
              .thenCompose(_ -> repair())
              .thenCompose(_ -> Futures.unless(fill == null, () -> requireNonNull(fill).begin()))
              .thenCompose(_ -> headers.join(true));
      writable = Futures.recover(stable, removal::doWithoutHeader);
      Futures.onEnd(
          writable,
          status -> {
            if (status == IoStatus.OK) {
              timers.schedule(0, this::advance);
            }
          });
    }
    return writable;
  }

  /** The same, but no write fails for good because of a try that began before it came. */
  CompletableFuture<?> writableFromNow() {
    boolean underWay = writable != null && !writable.isDone();
    return Futures.recover(
        writable(),
        thrown ->
            underWay && IoFailure.statusOf(thrown) != IoStatus.UNAVAILABLE
                ? writable()
                : CompletableFuture.failedFuture(thrown));
  }

  boolean isWritable() {
    return writable != null && writable.state() == Future.State.SUCCESS;
  }

  /** Gives up snapshots, oldest first, if the store itself keeps failing the write. */
  CompletableFuture<?> commitLog(Payer payer) {
    return commitLog(payer, new FailureStreak(timers));
  }

  private CompletableFuture<?> commitLog(Payer payer, FailureStreak errors) {
    return Futures.recover(
        log.commits.join(isUrgent(payer)),
        thrown ->
            snapshots.all().isEmpty()
                ? log.commits.join(true)
                : space
                    .recoverFrom(thrown, errors, payer)
                    .thenCompose(_ -> commitLog(payer, errors)));
  }

  boolean hasAnnouncedTombstones() {
    return tombstonesAnnounced;
  }

  /** Comes before the first tombstone, so that a log which is lost is known to have held some. */
  CompletableFuture<?> announceTombstones() {
    mayHaveTombstones = true;
    return commitHeader().thenRun(() -> tombstonesAnnounced = true);
  }

  /** Their homes are stable, and read as the grains do. */
  CompletableFuture<?> removeTombstones(GrainRange range, Payer payer) {
    long[] grains =
        range
            .grains()
            .filter(grain -> index.tombstoneOf(grain) != GrainIndex.NO_TOMBSTONE)
            .toArray();
    Arrays.stream(grains)
        .forEach(grain -> log.put(grain, GrainIndex.TOMBSTONE, GrainIndex.NO_TOMBSTONE));
    return grains.length == 0 ? Futures.DONE : commitLog(payer);
  }

  CompletableFuture<?> setFilled(GrainRange range, Payer payer) {
    return fill == null || range.grains().noneMatch(fill::lacks)
        ? Futures.DONE
        : fill.bitmap.add(
            new GrainRange(range.first(), Math.min(range.end(), fill.grains)), isUrgent(payer));
  }

  CompletableFuture<?> fillNow(GrainRange range) {
    long end = fill == null ? 0 : Math.min(range.end(), fill.grains);
    return Futures.unless(
        end <= range.first(),
        () ->
            writable()
                .thenCompose(
                    _ ->
                        CopyOut.prepare(
                            this, new GrainRange(range.first(), end), era, Payer.COPY_OUT)));
  }

  void neverTakeAgain(Snapshot snapshot) {
    lastTaken = Math.max(lastTaken, snapshot.id);
  }

  /** If the header cannot be written, the request that needs it is to be sent again. */
  CompletableFuture<?> commitHeader() {
    return Futures.recover(
        headers.join(true),
        thrown ->
            StoreIo.isOfTheStore(thrown)
                ? IoFailure.of(IoStatus.UNAVAILABLE)
                : CompletableFuture.failedFuture(thrown));
  }

  boolean isIdle() {
    return work.isDone()
        && locks.isEmpty()
        && housekeeping.isIdle()
        && log.isIdle()
        && headers.isIdle();
  }

  void close() {
    io.close();
    space.end(IoStatus.UNAVAILABLE);
    budget.close();
  }

  /** Takes what a header lists, but for snapshots that the catalog has let go. */
  void adopt(StoreHeader header) {
    StoreSpec.FillOrder order = spec.fill();
    for (StoreHeader.Entry entry : header.snapshots()) {
      if (spec.keeps(entry.id())
          || (order != null && order.id() > header.lastFill() && order.snapshot() == entry.id())) {
        Snapshot snapshot = new Snapshot(entry.id(), entry.era());
        snapshot.flushed = true;
        snapshot.taken = true;
        snapshot.lastClone = entry.lastClone();
        snapshots.add(snapshot);
      }
    }
    if (!header.bitmap().isEmpty()) {
      Fill resumed = startFill(header.lastFill(), header.fillEra(), header.fillGrains());
      resumed.bitmap.plainSlots.addAll(header.bitmap());
      resumed.bitmap.checkedSlots.addAll(header.checkedBitmap());
      resumed.begun = true;
    }
  }

  /**
   * Goes on from what was loaded, or with {@code found} damage from the header's counters alone.
   */
  void resume(StoreLoader loader, @Nullable String found) {
    StoreHeader header = loader.header();
    sequence = header.sequence();
    era = loader.highestEra();
    lastTaken = header.lastTaken();
    lastFill = header.lastFill();
    damage = found;
    StoreSpec.FillOrder order = spec.fill();
    headerCopies.keepForLast(loader.headerPosition());
    repairs = found == null ? loader.repairs() : Map.of();
    mayHaveTombstones = index.tombstones() > 0;
    if (order != null && order.id() > lastFill && fill == null) {
      Optional<Snapshot> source = snapshots.find(order.snapshot()).filter(Snapshot::isReadable);
      if (order.fromOtherDisk() || source.isPresent()) {
        startFill(
            order.id(),
            order.fromOtherDisk() ? 0 : source.orElseThrow().era,
            order.fromOtherDisk() ? GrainRange.around(0, order.sizeBytes()).end() : grains());
      } else {
        fillFailure = "its snapshot has been lost";
      }
    }
  }

  private Fill startFill(long id, int fromEra, long count) {
    fill = new Fill(this, id, fromEra, count);
    snapshots.keepForRestore(fromEra);
    return fill;
  }

  private void tick() {
    if (!io.isClosed()) {
      timers.schedule(TICK_NS, this::tick);
      advance();
    }
  }

  private void advance() {
    space.advance();
    if (io.isClosed() || timers.nowNs() - pausedUntilNs < 0) {
      return;
    }
    if (isWritable()) {
      removal.followCatalog();
    }
    if (!isWritable() || headers.hasFailed() || log.commits.hasFailed()) {
      retry();
      return;
    }
    log.extendAhead();
    if (work.isDone()) {
      startWork();
    }
    if (fill == null) {
      housekeeping.tick();
    }
  }

  private void retry() {
    pausedUntilNs = timers.nowNs() + (writable == null ? 0 : RETRY_NS);
    if (!isWritable()) {
      var _ = writable();
    } else if (headers.hasFailed()) {
      var _ = Futures.recover(headers.join(true), removal::doWithoutHeader);
    } else {
      var _ = log.commits.join(true);
    }
  }

  private void startWork() {
    Optional<Snapshot> unfinished =
        snapshots.all().stream().filter(each -> !each.flushed && !each.leaving).findFirst();
    Optional<StoreSpec.Wanted> next =
        spec.snapshots().stream().filter(this::isToBeTaken).findFirst();
    if (fill != null) {
      Fill current = fill;
      work = current.run().thenCompose(_ -> endFill(current));
    } else if (unfinished.isPresent()) {
      work = stabilize(unfinished.get());
    } else if (next.isPresent() && era < GrainIndex.PRESENT - 1) {
      Snapshot snapshot = new Snapshot(next.get().id(), ++era);
      snapshots.add(snapshot);
      work = writes.earlierErasEnded().thenCompose(_ -> stabilize(snapshot));
    } else {
      return;
    }
    Futures.onEnd(
        work,
        status -> {
          fillFailure =
              fill == null ? fillFailure : status == IoStatus.OK ? null : fill.describe(status);
          pausedUntilNs = timers.nowNs() + (status == IoStatus.OK ? 0 : RETRY_NS);
          timers.schedule(0, this::advance);
        });
  }

  /** A snapshot is of no use without the writes before it, and those may only be in a cache. */
  private CompletableFuture<?> stabilize(Snapshot snapshot) {
    return io.flush()
        .thenCompose(
            _ -> {
              snapshot.flushed = true;
              neverTakeAgain(snapshot);
              headers.onceStable(() -> snapshot.taken = true);
              return headers.join(true);
            });
  }

  private CompletableFuture<?> endFill(Fill ended) {
    ended.complete = true;
    return headers
        .join(true)
        .thenCompose(
            _ -> {
              fill = null;
              fillFailure = null;
              snapshots.keepForRestore(0);
              housekeeping.sweep();
              return ended
                  .bitmap
                  .commits
                  .join(true)
                  .whenComplete((_, _) -> ended.bitmap.slots().forEach(slots::release));
            });
  }

  /** What they are given is what the good copies hold, so a torn write does no harm. */
  private CompletableFuture<?> repair() {
    return Futures.all(
            repairs.entrySet().stream()
                .map(
                    each ->
                        io.write(Slots.offsetOf(each.getKey()), each.getValue(), Payer.COPY_OUT))
                .toList())
        .thenRun(() -> repairs = Map.of());
  }

  private CompletableFuture<?> writeHeader() {
    Fill listed = fill != null && fill.begun ? fill : null;
    lastFill = listed == null ? lastFill : listed.id;
    listed = listed == null || listed.complete ? null : listed;
    return headerCopies
        .write(
            new StoreHeader(
                spec.id(),
                ++sequence,
                era,
                lastTaken,
                snapshots.headerEntries(),
                log.segments(),
                lastFill,
                listed == null ? 0 : listed.era,
                listed == null ? 0 : listed.grains,
                listed == null ? List.of() : listed.bitmap.plainSlots,
                listed == null ? List.of() : listed.bitmap.checkedSlots,
                mayHaveTombstones))
        .thenRun(removal::headerWritten);
  }

  boolean isToBeTaken(StoreSpec.Wanted wanted) {
    return wanted.state() == SnapshotState.PENDING && wanted.id() > lastTaken;
  }

  /** Background work adds few writes to those of a disk that has a latency to keep. */
  private boolean isUrgent(Payer payer) {
    return payer != Payer.BACKGROUND || !spec.contract().hasLatency();
  }

  private void hurry() {
    log.commits.hurry();
    if (fill != null) {
      fill.bitmap.commits.hurry();
    }
  }
}
