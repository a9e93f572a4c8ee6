package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * An unmap on a disk with a store, a page of the map at a time. Homes that nothing else reads are
 * unmapped. Other blocks get a version that says "zeros", unless they read as zeros already.
 */
final class Unmapping {
  private final SnapshotStore store;
  private final IoRequest request;
  private final long end;
  private long cursor;

  /** Whether it has left blocks as they were, which may be the work of an unflushed unmap. */
  private boolean passedOver;

  /** Whether the tenant has been charged for it. */
  private boolean paid;

  Unmapping(SnapshotStore store, IoRequest request) {
    this.store = store;
    this.request = request;
    cursor = Blocks.roundUp(request.offset);
    end = Math.max(cursor, Blocks.roundDown(request.offset + request.length));
  }

  CompletableFuture<?> run() {
    long last = request.offset + request.length;
    return Futures.all(
            List.of(
                writeZeros(request.offset, Math.min(cursor, last)),
                writeZeros(end, last),
                Futures.repeat(
                    store.timers,
                    () -> cursor == end ? completedFuture(false) : step().thenApply(_ -> true))))
        .thenCompose(_ -> Futures.unless(!request.fua || !passedOver, store.settler::flush));
  }

  /** Zeroes a part of one block, unless it reads as zeros. */
  private CompletableFuture<?> writeZeros(long from, long to) {
    if (to <= from) {
      return Futures.DONE;
    }
    return store.writes.whenOpen(
        from,
        to,
        () -> {
          if (store.map.placeOf(from, to - from, store.views.lineage(Views.LIVE), -1) == Place.ZEROS
              && !store.holds.touch(from, to - from)) {
            passedOver = true;
            return store.io.confirmOwnership(Transfer.Payment.asPartOf(request, 0), to - from);
          }
          ByteBuf zeros = IoBuffers.allocate(Blocks.BYTES).setZero(0, Blocks.BYTES);
          return new Redirection(store, request, zeros, 0, from, to)
              .run()
              .whenComplete((_, _) -> zeros.release());
        });
  }

  /** Finds out how far a base that must be kept is a hole, and goes on from the cursor. */
  private CompletableFuture<?> step() {
    int grain = Blocks.grainOf(cursor);
    int base = store.baseOf(grain);
    long sameBase = Math.min(end, Blocks.offsetOf(store.endOfBase(grain)));
    if (base == Place.ZEROS || isOverwritable(base)) {
      long holeEnd = base == Place.ZEROS ? sameBase : cursor;
      return store.writes.whenOpen(cursor, cursor + 1, () -> unmap(holeEnd));
    }
    Call probe = new Call(Op.PROBE, cursor, sameBase - cursor);
    probe.payer = Payer.METADATA;
    long rebases = store.map.rebases();
    // If a source cannot say, all of it counts as data. So it does if a hole may have been filled.
    return store
        .io
        .send(probe, base)
        .handle((_, _) -> cursor + Blocks.roundDown(probe.holeBytes()))
        .thenCompose(
            holeEnd ->
                store.writes.whenOpen(
                    cursor,
                    cursor + 1,
                    () -> unmap(store.map.rebases() == rebases ? holeEnd : cursor)));
  }

  /**
   * Unmaps the rest of a page, or more where there are none. The base is a hole up to an offset.
   */
  private CompletableFuture<?> unmap(long holeEnd) {
    int first = Blocks.grainOf(cursor);
    long pageEnd = Math.min(end, Blocks.offsetOf(first - first % MapPage.GRAINS + MapPage.GRAINS));
    long noPages =
        Math.min(
            end,
            Blocks.offsetOf(Math.min(store.pages.nextWithPage(first), store.endOfBase(first))));

    if (noPages > cursor && isOverwritable(store.baseOf(first))) {
      Call unmap = new Call(Op.UNMAP, cursor, noPages - cursor);
      unmap.servingPartOf(request, unmap.length).fua = request.fua;
      paid = true;
      cursor = noPages;
      return store.writes.sending(unmap.offset, noPages, () -> store.io.send(unmap, Place.HOME));
    }
    if (Math.min(noPages, holeEnd) >= pageEnd) {
      passedOver = true;
      cursor = Math.min(noPages, holeEnd);
      return pay();
    }
    MapUpdate update = new MapUpdate(store);
    Spans homes = new Spans(cursor, pageEnd);
    long from = cursor;
    for (int grain = first; cursor < pageEnd && unmap(grain, holeEnd, homes, update); grain++) {
      cursor = Math.min(pageEnd, Blocks.offsetOf(grain + 1));
    }
    if (cursor == from) {
      return store.settler.isFull() ? store.settler.settle() : store.space.awaitRoom();
    }
    Transfer transfer =
        new Transfer(store.io, Unpooled.EMPTY_BUFFER, 0, 0, Transfer.Payment.asPartOf(request, 0));
    Payer payer = paid ? Payer.METADATA : store.recordPayer();
    return update.commit(
        from,
        cursor,
        () -> homes.isEmpty() ? pay() : transfer.change(Op.UNMAP, homes, request.fua),
        payer,
        request.fua);
  }

  /** Adds one grain, or returns false if the map has no room for that. */
  private boolean unmap(int grain, long holeEnd, Spans homes, MapUpdate update) {
    int mask = Blocks.touched(grain, cursor, end);
    List<Use> live = store.map.uses(grain, mask).stream().filter(Use::isLive).toList();
    int settled = mask & ~store.holds.unsettled(grain);
    int inPlace = settled & Use.maskOf(live, use -> use.base() && isOverwritable(use.place()));
    int zeros =
        settled
            & (Use.maskOf(live, use -> use.place() == Place.ZEROS)
                | (Use.maskOf(live, Use::base) & Blocks.touched(grain, 0, holeEnd)));
    int recorded = mask & ~inPlace & ~zeros;
    if (recorded != 0 && (store.settler.isFull() || !store.space.hasRoomForRecords())) {
      return false;
    }
    store.holds.overwrite(grain, mask);
    homes.add(grain, inPlace, Place.HOME);
    passedOver |= zeros != 0;
    if (recorded != 0) {
      update.add(grain, recorded, Place.ZEROS, MapRecord.NO_CHECKSUMS);
    }
    return true;
  }

  private boolean isOverwritable(int base) {
    return base == Place.HOME && store.views.newestShared() < 0;
  }

  /** Charges the tenant once, with a request that fails if another gateway has the disk. */
  private CompletableFuture<?> pay() {
    boolean first = !paid;
    paid = true;
    return Futures.unless(
        !first,
        () -> store.io.confirmOwnership(Transfer.Payment.asPartOf(request, 0), request.length));
  }
}
