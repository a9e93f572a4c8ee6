package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Reads a store's header, the root of its checkpoint and its journal. It writes nothing. */
final class StoreLoader {
  /** An intact header, and which of the two it is. */
  record Found(HeaderFrame frame, int position) {}

  private final SnapshotStore store;
  private final boolean errorsHaveLasted;
  private @Nullable Found found;

  /** Takes whether medium errors have lasted so long that they count as bad sectors. */
  StoreLoader(SnapshotStore store, boolean errorsHaveLasted) {
    this.store = store;
    this.errorsHaveLasted = errorsHaveLasted;
  }

  /** Returns the newest header, once it has been read. */
  Optional<Found> found() {
    return Optional.ofNullable(found);
  }

  /** Fails with {@link StoreDamage}, or else where another try may succeed. */
  CompletableFuture<?> load() {
    return Futures.then(
        readHeaders(0).thenCombine(readHeaders(1), this::choose),
        newest -> {
          if (newest.isEmpty()) {
            store.followOrders();
            return Futures.DONE;
          }
          HeaderFrame frame = newest.get().frame();
          store.headers.follow(frame, newest.get().position());
          return frame.version() == StoreHeader.VERSION
              ? load(frame)
              : new V1Loader(store, frame).load();
        });
  }

  /** Returns those of a header's snapshots that the catalog still needs. */
  static List<Snapshot> kept(SnapshotStore store, List<StoreHeader.Entry> entries) {

    List<Snapshot> kept = new ArrayList<>();
    for (StoreHeader.Entry entry : entries) {
      if (store.isNeeded(entry.id())) {
        Snapshot snapshot = new Snapshot(entry.id(), entry.era());
        snapshot.flushed = true;
        snapshot.taken = true;
        snapshot.lastClone = entry.lastClone();
        kept.add(snapshot);
      }
    }
    return kept;
  }

  private CompletableFuture<?> load(HeaderFrame frame) {
    StoreHeader header = StoreHeader.decode(frame.body());
    store.headers.resume(header.lastTaken(), header.lastOrder(), false);
    store.fill.begin(header.filledGrains(), header.sourceGrains(), true);
    header.journal().forEach(store.slots::claimForMetadata);
    JournalLoader journal = new JournalLoader(store, header, errorsHaveLasted);
    return Futures.all(List.of(store.checkpoints.load(header), journal.read()))
        .thenCompose(_ -> journal.replay())
        .thenRun(
            () ->
                // A snapshot whose header never landed has left records of a later era.
                store.views.resume(
                    Math.max(frame.era(), journal.highestEra()),
                    header.branches(),
                    store.damage == null ? kept(store, header.snapshots()) : List.of()))
        .thenRun(store::followOrders);
  }

  /**
   * Reads no more than a header takes, so that a bad block in the rest of its space does no harm.
   */
  private CompletableFuture<CopyAnswers> readHeaders(int position) {
    long offset = (long) position * StoreHeader.MAX_BYTES;
    return CopyAnswers.read(store.io, offset, Blocks.BYTES)
        .thenCompose(
            first -> {
              int length = first.held().stream().mapToInt(HeaderFrame::lengthOf).max().orElse(0);
              return length > Blocks.BYTES
                  ? CopyAnswers.read(store.io, offset, length)
                  : completedFuture(first);
            });
  }

  /**
   * Takes the newest intact header. Any that is intact will do, since nothing goes on before both
   * are written. The second is written only after the first, so while it is blank nothing was ever
   * stored.
   */
  private Optional<Found> choose(CopyAnswers first, CopyAnswers second) {
    found =
        Stream.concat(intact(first, 0), intact(second, 1))
            .max(Comparator.comparingLong(each -> each.frame().sequence()))
            .orElse(null);
    CopyAnswers both = first.plus(second);
    if (found == null && !(both.isComplete() && isBlank(second))) {
      throw both.uselessSince("its headers are damaged");
    }
    return found();
  }

  private boolean isBlank(CopyAnswers second) {
    return !store.spec().formatted()
        && store.spec().snapshots().stream().noneMatch(each -> each.state() == SnapshotState.READY)
        && second.held().stream().allMatch(bytes -> Arrays.equals(bytes, new byte[bytes.length]));
  }

  private Stream<Found> intact(CopyAnswers answers, int position) {
    return answers.held().stream()
        .flatMap(bytes -> HeaderFrame.decode(bytes).stream())
        .filter(frame -> frame.storeId() == store.spec().id())
        .map(frame -> new Found(frame, position));
  }
}
