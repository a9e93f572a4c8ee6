package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNullElse;
import static java.util.Objects.requireNonNullElseGet;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/**
 * Reads a store of format 1 into a block map. No data is moved: each saved grain becomes a version
 * in its slot, and the home becomes the newest version. A restore under way becomes a branch, and
 * so is complete. The old log stays valid until the header that names the first checkpoint.
 */
final class V1Loader {
  private static final int READ_AHEAD = 16;

  private final SnapshotStore store;
  private final V1Header header;

  /** The records of the log by page, in their order. */
  private final TreeMap<Integer, Versions> records = new TreeMap<>();

  /** The grains that a fill has done. */
  private final BitSet filled = new BitSet();

  private int highestEra;
  private int cursor;

  V1Loader(SnapshotStore store, HeaderFrame frame) {
    this.store = store;
    header = V1Header.decode(frame.body());
    highestEra = frame.era();
  }

  CompletableFuture<?> load() {
    store.headers.resume(header.lastTaken(), header.lastFill(), true);
    BitSet metadata = new BitSet();
    Stream.concat(header.log().stream(), header.bitmap().stream()).forEach(metadata::set);
    if (Blocks.offsetOf(metadata.length()) > store.spec().sizeBytes()) {
      throw new StoreDamage("its header names space that it does not have");
    }
    store.slots.inherit(metadata);
    return Futures.all(List.of(readLog(), readBitmap()))
        .thenCompose(
            _ -> {
              resumeViews();
              return Futures.repeat(store.timers, this::convertPage);
            });
  }

  private void resumeViews() {
    // The fill's own era comes after the last of the log, and is that of its bitmap's grains.
    store.views.resume(highestEra + 1, List.of(), StoreLoader.kept(store, header.snapshots()));
    if (header.isRestoring()) {
      store.views.branchFrom(header.fillEra());
    } else if (header.isCloning()) {
      store.fill.begin(0, (int) header.fillGrains(), true);
    }
    store.followOrders();
  }

  /** Converts the next page, and has it claim its slots. */
  private CompletableFuture<Boolean> convertPage() {
    int nextFilled = filled.nextSetBit(cursor);
    int number =
        Math.min(
            requireNonNullElse(records.ceilingKey(cursor / MapPage.GRAINS), Integer.MAX_VALUE),
            nextFilled < 0 ? Integer.MAX_VALUE : nextFilled / MapPage.GRAINS);
    if (number == Integer.MAX_VALUE) {
      return completedFuture(false);
    }
    V1Grain[] grains = new V1Grain[MapPage.GRAINS];
    Arrays.setAll(grains, _ -> new V1Grain());
    Versions log = requireNonNullElseGet(records.remove(number), Versions::new);
    for (int i = 0; i < log.size(); i++) {
      grains[log.grain(i)].add(log.era(i), log.place(i));
    }
    int first = number * MapPage.GRAINS;
    for (cursor = first; cursor < first + MapPage.GRAINS; cursor++) {
      versionsOf(cursor, grains[cursor - first])
          .forEach((era, place) -> store.pages.inherit(cursor, Blocks.ALL, era, place));
    }
    return store.pages.using(first, cursor, Payer.METADATA, () -> completedFuture(true));
  }

  private Map<Integer, Integer> versionsOf(int grain, V1Grain log) {
    boolean done = filled.get(grain);
    if (header.isCloning() && grain < header.fillGrains()) {
      return done ? Map.of(0, log.present()) : Map.of();
    }
    SortedMap<Integer, Integer> versions = log.versions();
    // A restore leaves alone what the disk has grown by since it began.
    boolean restored = header.isRestoring() && (done || grain >= header.fillGrains());
    int present = log.present();
    if (restored && present != log.placeIn(header.fillEra())) {
      if (present == Place.HOME) {
        // The home was saved before it was restored, for whatever was to read it still.
        versions.replaceAll((_, place) -> place == Place.HOME ? Place.UNREADABLE : place);
      }
      versions.put(highestEra + 2, present);
    }
    return versions;
  }

  private CompletableFuture<?> readLog() {
    Iterator<Integer> slots = header.log().iterator();
    ArrayDeque<CompletableFuture<V1Segment>> reads = new ArrayDeque<>();
    return Futures.repeat(
        store.timers,
        () -> {
          while (slots.hasNext() && reads.size() < READ_AHEAD) {
            reads.add(readSegment(slots.next()));
          }
          return reads.isEmpty()
              ? completedFuture(false)
              : reads
                  .remove()
                  .thenAccept(segment -> segment.replay(this::add))
                  .thenApply(_ -> true);
        });
  }

  private void add(int grain, int era, int place) {
    int changedIn = era == V1Grain.TOMBSTONE ? place : era;
    highestEra = changedIn == V1Grain.TOMBSTONE ? highestEra : Math.max(highestEra, changedIn);
    records
        .computeIfAbsent(grain / MapPage.GRAINS, _ -> new Versions())
        .append(grain % MapPage.GRAINS, 0, era, place);
  }

  private CompletableFuture<V1Segment> readSegment(int slot) {
    return CopyAnswers.read(store.io, Blocks.offsetOf(slot), Blocks.GRAIN_BYTES)
        .thenApply(
            answers ->
                answers.held().stream()
                    .limit(1)
                    .map(V1Segment::new)
                    .filter(segment -> segment.isIntact() || segment.mendFrom(answers.held()))
                    .findFirst()
                    .orElseThrow(() -> answers.uselessSince("its log is damaged")));
  }

  /** Reads the bitmap of a fill. It has no checksum, so most of the disk's copies decide. */
  private CompletableFuture<?> readBitmap() {
    CompletableFuture<?> done = Futures.DONE;
    for (int i = 0; i < header.bitmap().size(); i++) {
      long offset = Blocks.offsetOf(header.bitmap().get(i));
      int first = i * Blocks.GRAIN_BYTES * Byte.SIZE;
      done =
          done.thenCompose(_ -> CopyAnswers.read(store.io, offset, Blocks.GRAIN_BYTES))
              .thenAccept(
                  answers ->
                      BitSet.valueOf(majority(answers)).stream()
                          .forEach(bit -> filled.set(first + bit)));
    }
    return done;
  }

  private static byte[] majority(CopyAnswers answers) {
    List<byte[]> held = answers.held();
    return held.stream()
        .filter(
            one ->
                2 * held.stream().filter(other -> Arrays.equals(one, other)).count() > held.size())
        .findFirst()
        .orElseThrow(() -> answers.uselessSince("its copies disagree on what has been filled"));
  }
}
