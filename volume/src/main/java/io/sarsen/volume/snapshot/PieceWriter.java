package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** Packs the bytes of one checkpoint into pairs of free slots. */
final class PieceWriter {
  private static final int MAX_WRITES = 16;

  /** The slots that it has taken. */
  final List<Integer> taken = new ArrayList<>();

  private final SnapshotStore store;
  private final Supplier<Payer> payer;
  private final ArrayDeque<CompletableFuture<?>> writes = new ArrayDeque<>();
  private final byte[] segment = new byte[Blocks.GRAIN_BYTES];
  private int used;

  PieceWriter(SnapshotStore store, Supplier<Payer> payer) {
    this.store = store;
    this.payer = payer;
  }

  /** Adds some bytes, and returns where they will lie. Throws if the store has no room. */
  List<Piece> add(byte[] bytes) {
    List<Piece> pieces = new ArrayList<>(1);
    for (int done = 0; done < bytes.length; ) {
      if (used == 0) {
        if (store.slots.free() < 2) {
          throw new IoFailure(IoStatus.NO_SPACE);
        }
        taken.add(store.slots.take());
        taken.add(store.slots.take());
      }
      int length = Math.min(bytes.length - done, segment.length - used);
      System.arraycopy(bytes, done, segment, used, length);
      pieces.add(
          new Piece(
              taken.get(taken.size() - 2),
              taken.getLast(),
              used,
              length,
              Piece.checksumOf(bytes, done, length)));
      used += length;
      done += length;
      if (used == segment.length) {
        writeSegment();
      }
    }
    return List.copyOf(pieces);
  }

  /** Returns a step that ends once few enough writes are under way to add more. */
  CompletableFuture<?> awaitRoom() {
    return writes.size() < MAX_WRITES
        ? Futures.DONE
        : writes.remove().thenCompose(_ -> awaitRoom());
  }

  /** Writes the rest, and ends once every write has. They are not stable yet. */
  CompletableFuture<?> finish() {
    if (used > 0) {
      writeSegment();
    }
    return Futures.all(List.copyOf(writes));
  }

  private void writeSegment() {
    byte[] bytes = Arrays.copyOf(segment, (int) Blocks.roundUp(used));
    for (int slot : taken.subList(taken.size() - 2, taken.size())) {
      writes.add(store.io.write(Blocks.offsetOf(slot), bytes, payer.get(), false));
    }
    used = 0;
  }
}
