package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.mirror.Grains;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.ToIntFunction;
import java.util.stream.Stream;

/**
 * Carries out moves within a few grains. It takes no lock, so it delays no write: it copies the
 * blocks, and then records those that no host has written meanwhile.
 */
final class Mover {
  /** The most grains for one mover, which has a buffer for them. */
  static final int MAX_GRAINS = 16;

  private record Reserved(Move move, int to, Holds.Hold hold) {
    boolean copies() {
      return Place.holdsData(to);
    }
  }

  private final SnapshotStore store;
  private final Payer payer;
  private final List<Reserved> moves = new ArrayList<>();
  private long origin;
  private int unreadableGrain = MapPages.NO_GRAIN;
  private int moved;

  Mover(SnapshotStore store, Payer payer) {
    this.store = store;
    this.payer = payer;
  }

  /** Returns the first grain that has had a medium error, or {@link MapPages#NO_GRAIN}. */
  int unreadableGrain() {
    return unreadableGrain;
  }

  /** Counts the moves that have taken effect. */
  int moved() {
    return moved;
  }

  /**
   * Holds the places for one grain's moves, of which no two have a block in common. Grains come in
   * order. Returns false if some move has no room.
   */
  boolean add(List<Move> planned) {
    int anywhere = 0;
    for (Move move : planned) {
      anywhere |= move.to() == Move.ANY_PLACE ? move.mask() : 0;
    }
    int chosen = Place.NONE;
    if (anywhere != 0) {
      int grain = planned.getFirst().grain();
      Map<Integer, Integer> taken = store.placer.taken(grain, store.map.uses(grain, anywhere));
      chosen = store.placer.choose(grain, anywhere, taken, Place.NONE);
      if (chosen == Place.NONE) {
        return false;
      }
    }
    for (Move move : planned) {
      int to = move.to() == Move.ANY_PLACE ? chosen : move.to();
      int held = to == Place.BASE ? store.baseOf(move.grain()) : to;
      moves.add(new Reserved(move, to, store.holds.reserve(move.grain(), held, move.mask())));
    }
    return true;
  }

  CompletableFuture<?> run() {
    List<Reserved> copies = moves.stream().filter(Reserved::copies).toList();
    origin = copies.isEmpty() ? 0 : Blocks.offsetOf(copies.getFirst().move.grain());
    ByteBuf buffer =
        copies.isEmpty()
            ? Unpooled.EMPTY_BUFFER
            : IoBuffers.allocate(
                (int) (Blocks.offsetOf(copies.getLast().move.grain() + 1) - origin));
    Transfer transfer = new Transfer(store.io, buffer, 0, origin, Transfer.Payment.by(payer));
    // A record that bares a home has no checksum, so the zeros there are stable before it.
    Spans erased =
        spansOf(
            moves.stream()
                .filter(
                    each ->
                        each.hold.place == Place.HOME
                            && !each.copies()
                            && each.move.from() == Place.ZEROS),
            _ -> Place.HOME);
    return store
        .reader
        .counting(() -> read(transfer, copies).thenApply(_ -> true))
        .thenCompose(
            _ -> {
              Stream<Reserved> data =
                  copies.stream()
                      .filter(
                          each -> each.hold.overwritten != Blocks.ALL && !isZeros(each, buffer));
              return Futures.all(
                  List.of(
                      transfer.change(Op.WRITE, spansOf(data, Reserved::to), false),
                      transfer.change(Op.UNMAP, erased, true)));
            })
        .whenComplete(
            (_, thrown) -> {
              record(thrown == null && !store.io.isClosed(), buffer);
              buffer.release();
            });
  }

  /** Reads the blocks. A bad sector holds up only the move that it is in. */
  private CompletableFuture<?> read(Transfer transfer, List<Reserved> some) {
    return Futures.recover(
        transfer.read(spansOf(some.stream(), each -> each.move.from())),
        thrown -> {
          if (IoFailure.statusOf(thrown) != IoStatus.MEDIUM_ERROR) {
            return CompletableFuture.failedFuture(thrown);
          }
          if (some.size() > 1) {
            return Futures.all(some.stream().map(each -> read(transfer, List.of(each))).toList());
          }
          some.getFirst().hold.overwritten = Blocks.ALL;
          unreadableGrain = Math.min(unreadableGrain, some.getFirst().move.grain());
          return Futures.DONE;
        });
  }

  private void record(boolean copied, ByteBuf buffer) {
    List<MapRecord> records = new ArrayList<>();
    for (Reserved each : moves) {
      Move move = each.move;
      int mask =
          ~each.hold.overwritten
              & Use.maskOf(
                  copied ? store.map.uses(move.grain(), move.mask()) : List.of(),
                  use -> use.era() == move.era() && use.place() == move.from() && !use.isDead());
      if (mask == 0 || (each.to == Place.BASE && store.baseOf(move.grain()) != each.hold.place)) {
        store.holds.end(each.hold);
        continue;
      }
      int to = isZeros(each, buffer) ? Place.ZEROS : each.to;
      int[] checksums =
          Place.holdsData(to)
              ? Blocks.checksums(buffer, indexOf(move), mask)
              : MapRecord.NO_CHECKSUMS;
      records.add(store.journal.record(move.grain(), mask, move.era(), to, checksums));
      store.map.apply(records.getLast(), false);
      store.holds.recorded(each.hold, false);
    }
    moves.forEach(each -> store.merger.consider(each.move.grain()));
    moved = records.size();
    if (!records.isEmpty()) {
      store.journal.appendApplied(records);
      store.settler.recordsAdded();
    }
  }

  /** Returns whether a clone has copied a whole grain of zeros, which need take no space. */
  private boolean isZeros(Reserved each, ByteBuf buffer) {
    return each.move.from() == Place.SOURCE
        && each.copies()
        && each.move.mask() == Blocks.ALL
        && Grains.isZero(buffer, indexOf(each.move), Blocks.GRAIN_BYTES);
  }

  private int indexOf(Move move) {
    return (int) (Blocks.offsetOf(move.grain()) - origin);
  }

  private static Spans spansOf(Stream<Reserved> some, ToIntFunction<Reserved> place) {
    Spans spans = new Spans(0, Long.MAX_VALUE);
    some.forEach(each -> spans.add(each.move.grain(), each.move.mask(), place.applyAsInt(each)));
    return spans;
  }
}
