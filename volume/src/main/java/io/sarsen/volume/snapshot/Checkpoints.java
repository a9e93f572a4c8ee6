package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.GroupCommit;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Writes the map's changed pages to free slots, so that the journal can be used again. A checkpoint
 * overwrites nothing, and takes effect with the header that names its <em>root</em>. The root lists
 * the pieces of every page, and then has a bit for each slot that may be in use.
 */
final class Checkpoints {
  /** Changes take 12 bytes each in memory. A sweep adds some that the journal does not have. */
  static final int MAX_CHANGES = 1 << 18;

  private record Image(MapPage page, List<Piece> pieces, int changes) {}

  final GroupCommit commits = new GroupCommit(this::write);

  private final SnapshotStore store;
  private List<Piece> root = List.of();
  private long sequence;

  /** The slots of the latest checkpoint. */
  private BitSet slots = new BitSet();

  private boolean wanted;

  Checkpoints(SnapshotStore store) {
    this.store = store;
  }

  List<Piece> root() {
    return root;
  }

  /** Returns the last record of the journal that the latest checkpoint makes needless. */
  long sequence() {
    return sequence;
  }

  /** Reads the root of an earlier owner's checkpoint. */
  CompletableFuture<?> load(StoreHeader header) {
    root = header.root();
    sequence = header.checkpointed();
    return store
        .pieces
        .read(root, Payer.METADATA, this::request)
        .thenAccept(
            bytes -> {
              ByteBuffer in = ByteBuffer.wrap(bytes);
              for (int left = in.hasRemaining() ? in.getInt() : 0; left > 0; left--) {
                store.pages.inherit(in.getInt(), Piece.decode(in));
              }
              store.slots.inherit(BitSet.valueOf(in));
              slots = slotsInUse();
              slots.stream().forEach(store.slots::claimForMetadata);
            });
  }

  /** Has a checkpoint written soon. */
  void request() {
    wanted = true;
  }

  void rewrite(MapPage page) {
    page.mustBeRewritten = true;
    request();
  }

  boolean isDue() {
    return commits.isIdle()
        && (wanted
            || store.journal.space.isHalfFull()
            || store.pages.changes() > MAX_CHANGES
            || (slots.length() > store.slots.limit() && store.slots.free() >= slotsNeeded()));
  }

  /** Returns how many slots a checkpoint of every page would take. */
  int slotsNeeded() {
    long bytes =
        store.pages.versions() * Versions.BYTES
            + store.pages.all().size() * 2L * Piece.BYTES
            + store.slots.end() / Byte.SIZE;
    return 2 * (int) (bytes / Blocks.GRAIN_BYTES + 1);
  }

  private CompletableFuture<?> write() {
    wanted = false;
    long upTo = store.journal.ended();
    BitSet leaving = slotsToEmpty();
    Iterator<MapPage> pages =
        store.pages.all().stream()
            .filter(
                page ->
                    page.isDirty()
                        || page.stored.isEmpty()
                        || page.stored.stream().anyMatch(piece -> leaving.get(piece.firstSlot())))
            .sorted(Comparator.comparingInt(page -> page.number))
            .toList()
            .iterator();
    PieceWriter writer = new PieceWriter(store, this::payer);
    Map<Integer, Image> images = new HashMap<>();
    List<Piece> newRoot = new ArrayList<>();
    CompletableFuture<?> added =
        Futures.repeat(
                store.timers,
                () ->
                    pages.hasNext()
                        ? add(pages.next(), writer, images)
                            .thenCompose(_ -> writer.awaitRoom())
                            .thenApply(_ -> true)
                        : completedFuture(false))
            .thenRun(() -> newRoot.addAll(writer.add(encodeRoot(images))));
    return Futures.all(List.of(added, added.handle((_, _) -> 0).thenCompose(_ -> writer.finish())))
        .thenCompose(_ -> store.settler.flush())
        .whenComplete(
            (_, thrown) -> {
              if (thrown != null) {
                wanted = true;
                writer.taken.forEach(store.slots::release);
              }
            })
        .thenCompose(_ -> adopt(images.values(), newRoot, upTo));
  }

  /** Writes a page. One that cannot be read keeps its pieces, and gets its changes after them. */
  private CompletableFuture<?> add(MapPage page, PieceWriter writer, Map<Integer, Image> images) {
    return Futures.recover(
        store
            .pages
            .using(page.firstGrain(), page.endGrain(), payer(), () -> imageOf(page, writer))
            .thenAccept(image -> images.put(page.number, image)),
        thrown -> {
          if (!StoreDamage.isLoss(thrown)) {
            return CompletableFuture.failedFuture(thrown);
          }
          List<Piece> pieces = new ArrayList<>(page.stored);
          pieces.addAll(writer.add(page.changes.encode()));
          images.put(page.number, new Image(page, List.copyOf(pieces), page.changes.size()));
          return Futures.DONE;
        });
  }

  private static CompletableFuture<Image> imageOf(MapPage page, PieceWriter writer) {
    return completedFuture(
        new Image(page, writer.add(page.versions().encode()), page.changes.size()));
  }

  private byte[] encodeRoot(Map<Integer, Image> images) {
    byte[] used = store.slots.encode();
    Function<MapPage, List<Piece>> piecesOf =
        page -> {
          Image image = images.get(page.number);
          return image == null ? page.stored : image.pieces();
        };
    List<MapPage> listed =
        store.pages.all().stream().filter(page -> !piecesOf.apply(page).isEmpty()).toList();
    int pieces = listed.stream().map(piecesOf).mapToInt(List::size).sum();
    ByteBuffer out =
        ByteBuffer.allocate(
            (1 + 2 * listed.size()) * Integer.BYTES + pieces * Piece.BYTES + used.length);
    out.putInt(listed.size());
    listed.forEach(page -> Piece.encode(piecesOf.apply(page), out.putInt(page.number)));
    return out.put(used).array();
  }

  /** Goes by a checkpoint that is stable, and frees the one before once a header says so. */
  private CompletableFuture<?> adopt(Collection<Image> images, List<Piece> newRoot, long upTo) {
    for (Image image : images) {
      image.page().mustBeRewritten = false;
      store.pages.stored(image.page(), image.pieces(), image.changes());
    }
    root = List.copyOf(newRoot);
    sequence = upTo;
    BitSet freed = slots;
    slots = slotsInUse();
    freed.andNot(slots);
    store.headers.mapIsStored();
    store.headers.commits.onceStable(
        () -> {
          Futures.onEnd(store.reader.drained(), _ -> freed.stream().forEach(store.slots::release));
          store.journal.forget(upTo);
          store.settler.settledUpTo(upTo);
        });
    return store.headers.commits.join();
  }

  private BitSet slotsInUse() {
    BitSet used = new BitSet();
    Stream.concat(root.stream(), storedPieces())
        .forEach(
            piece -> {
              used.set(piece.firstSlot());
              used.set(piece.secondSlot());
            });
    return used;
  }

  /** Returns the first slot of each pair that is half empty, or that lies beyond the limit. */
  private BitSet slotsToEmpty() {
    Map<Integer, Integer> liveBytes = new HashMap<>();
    int limit = store.slots.limit();
    storedPieces()
        .forEach(
            piece ->
                liveBytes.merge(
                    piece.firstSlot(),
                    Math.max(piece.firstSlot(), piece.secondSlot()) < limit ? piece.length() : 0,
                    Integer::sum));
    BitSet leaving = new BitSet();
    liveBytes.forEach((slot, bytes) -> leaving.set(slot, bytes < Blocks.GRAIN_BYTES / 2));
    return leaving;
  }

  private Stream<Piece> storedPieces() {
    return store.pages.all().stream().flatMap(page -> page.stored.stream());
  }

  /** Writes stop when the journal is full, so the checkpoint then uses the disk's own share. */
  private Payer payer() {
    return store.journal.space.isNearlyFull() || !store.worker.isWritable()
        ? Payer.METADATA
        : Payer.BACKGROUND;
  }
}
