package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.storage.IoStatus;
import io.sarsen.volume.snapshot.StoreIo.Payer;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** Reads a store's header, log and bitmap into memory. It writes nothing. */
final class StoreLoader {

  private static final int READ_AHEAD = 16;
  private static final int REGIONS_PER_STEP = 16;

  /** What was found wrong, for the admin. */
  private static final class Damage extends RuntimeException {
    private static final long serialVersionUID = 1;

    Damage(String what) {
      super(what, null, false, false);
    }
  }

  private final SnapshotStore store;
  private final ArrayDeque<CompletableFuture<byte[]>> reads = new ArrayDeque<>();
  private StoreHeader header;
  private boolean hasHeader;
  private int requested;
  private int replayed;
  private int lastUsed;
  private LogSegment last = new LogSegment();
  private long cursor;
  private int highestEpoch;

  StoreLoader(SnapshotStore store) {
    this.store = store;
    header = StoreHeader.empty(store.spec().id());
  }

  /** The newer of the two copies; an empty one if neither is intact. */
  StoreHeader header() {
    return header;
  }

  boolean hasHeader() {
    return hasHeader;
  }

  /** A snapshot whose header never landed has left entries of a later epoch. */
  int highestEpoch() {
    return Math.max(highestEpoch, header.epoch());
  }

  /** Gives what is damaged, if anything is. It fails where another try may succeed. */
  CompletableFuture<Optional<String>> load() {
    return readHeader(0)
        .thenCombine(readHeader(1), this::choose)
        .thenCompose(_ -> Futures.repeat(store.timers, this::replayStep))
        .thenCompose(_ -> Futures.repeat(store.timers, this::sortStep))
        .thenCompose(
            _ -> {
              cursor = 0;
              return Futures.repeat(store.timers, this::claimStep);
            })
        .thenCompose(
            _ -> {
              store.log.resume(header.log(), lastUsed, last);
              Fill fill = store.fill();
              return Futures.unless(fill == null, () -> requireNonNull(fill).bitmap.load());
            })
        .thenApply(_ -> Optional.<String>empty())
        .exceptionallyCompose(
            thrown -> {
              if (thrown.getCause() instanceof Damage damage) {
                return completedFuture(Optional.of(String.valueOf(damage.getMessage())));
              }
              IoStatus status = IoFailure.statusOf(thrown);
              return status == IoStatus.MEDIUM_ERROR
                  ? completedFuture(Optional.of("its log cannot be read"))
                  : IoFailure.of(status);
            });
  }

  private CompletableFuture<byte[]> readHeader(int copy) {
    return store
        .io
        .read((long) copy * StoreHeader.MAX_BYTES, StoreHeader.MAX_BYTES, Payer.COPY_OUT)
        .exceptionallyCompose(
            thrown ->
                IoFailure.statusOf(thrown) == IoStatus.MEDIUM_ERROR
                    ? completedFuture(new byte[0])
                    : CompletableFuture.failedFuture(thrown));
  }

  /**
   * The second copy is written only after the first, so while it is blank nothing was ever stored.
   */
  private StoreHeader choose(byte[] first, byte[] second) {
    Optional<StoreHeader> newest =
        Stream.of(first, second)
            .flatMap(bytes -> StoreHeader.decode(bytes).stream())
            .filter(found -> found.storeId() == header.storeId())
            .max(Comparator.comparingLong(StoreHeader::sequence));
    if (newest.isEmpty() && !Arrays.equals(second, new byte[StoreHeader.MAX_BYTES])) {
      throw new Damage("its headers are damaged");
    }
    hasHeader = true;
    header = newest.orElse(header);
    Stream.concat(header.log().stream(), header.bitmap().stream()).forEach(this::claim);
    store.adopt(header);
    return header;
  }

  private CompletableFuture<Boolean> replayStep() {
    List<Integer> log = header.log();
    while (requested < log.size() && reads.size() < READ_AHEAD) {
      reads.add(store.io.read(Slots.offsetOf(log.get(requested++)), Slots.BYTES, Payer.COPY_OUT));
    }
    return reads.isEmpty()
        ? completedFuture(false)
        : reads
            .remove()
            .thenApply(
                bytes -> {
                  LogSegment segment = new LogSegment(bytes);
                  if (!segment.replay(store.index::load)) {
                    throw new Damage("its log is damaged");
                  }
                  if (segment.size() > 0) {
                    lastUsed = replayed;
                    last = segment;
                  }
                  replayed++;
                  return true;
                });
  }

  private CompletableFuture<Boolean> sortStep() {
    for (int i = 0; i < REGIONS_PER_STEP && cursor >= 0; i++) {
      cursor = store.index.sortRegion(cursor);
    }
    return completedFuture(cursor >= 0);
  }

  /** An entry that nothing reads may name a slot that has been used again since. */
  private CompletableFuture<Boolean> claimStep() {
    cursor =
        store.index.scan(
            cursor,
            (_, previous, epoch, place) -> {
              highestEpoch = Math.max(highestEpoch, epoch == GrainIndex.MARK ? place : epoch);
              boolean needed =
                  epoch != GrainIndex.MARK && store.snapshots.isNeeded(previous, epoch);
              if (needed && place >= Slots.FIRST) {
                claim(place);
                store.snapshots.count(previous, epoch);
              }
              return needed || epoch == GrainIndex.MARK;
            });
    return completedFuture(cursor != GrainIndex.NO_GRAIN);
  }

  private void claim(int slot) {
    if (Slots.offsetOf(slot) >= store.spec().sizeBytes() || !store.slots.claim(slot)) {
      throw new Damage("its log names space that it does not have");
    }
  }
}
