package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNullElseGet;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.meter.RequestTiming;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.FailureStreak;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A write that does not simply go to one place. Blocks that nothing else reads are overwritten. The
 * others go to a free place, and a record says so. All of that is one round of parallel writes.
 */
final class Redirection {
  private final SnapshotStore store;
  private final IoRequest request;
  private final ByteBuf data;

  /** Where offset 0 of the disk would be in the data. */
  private final long origin;

  private final long end;
  private final long sinceNs;
  private long cursor;
  private boolean waited;

  /** How much of its data is the host's, and not the rest of a block. */
  private double wantedPart = 1;

  private @Nullable FailureStreak full;

  /** Makes a write of the bytes from one offset to before another, for a host's request. */
  Redirection(SnapshotStore store, IoRequest request, ByteBuf data, int index, long from, long to) {
    this.store = store;
    this.request = request;
    this.data = data;
    origin = index - from;
    cursor = from;
    end = to;
    sinceNs = store.timers.nowNs();
  }

  static CompletableFuture<?> of(SnapshotStore store, IoRequest write) {
    return new Redirection(
            store, write, write.data, write.dataIndex, write.offset, write.offset + write.length)
        .run();
  }

  CompletableFuture<?> run() {
    CompletableFuture<?> done = store.writes.whenOpen(cursor, end, this::step);
    waited = true;
    return done;
  }

  /** Writes as many grains as there is room for, and then the rest. */
  private CompletableFuture<?> step() {
    if (needsRestOfBlock(cursor) || needsRestOfBlock(end)) {
      return padded();
    }
    long from = cursor;
    Spans spans = new Spans(from, end);
    MapUpdate update = new MapUpdate(store);
    int place = Place.NONE;
    boolean usesSlots = false;
    for (int grain = Blocks.grainOf(from); cursor < end; grain++) {
      int mask = Blocks.touched(grain, cursor, end);
      List<Use> uses = store.map.uses(grain, mask);
      int moved = mask & ~inPlace(grain, uses);
      place = moved == 0 ? Place.NONE : placeFor(grain, moved, uses, place);
      if (moved != 0 && place == Place.NONE) {
        break;
      }
      store.holds.overwrite(grain, mask);
      for (Use use : uses) {
        spans.add(grain, use.isLive() ? use.mask() & ~moved : 0, use.place());
      }
      if (moved != 0) {
        spans.add(grain, moved, place);
        update.add(
            grain, moved, place, Blocks.checksums(data, indexOf(Blocks.offsetOf(grain)), moved));
        usesSlots |= Place.isSlot(place);
      }
      cursor = Math.min(end, Blocks.offsetOf(grain + 1));
    }
    if (cursor == from) {
      return awaitRoom().thenCompose(_ -> run());
    }
    CompletableFuture<?> written = send(from, spans, update);
    return (usesSlots ? Futures.recover(written, thrown -> retry(thrown, from)) : written)
        .thenCompose(_ -> Futures.unless(cursor == end, this::run));
  }

  private int inPlace(int grain, List<Use> uses) {
    int newestShared = store.views.newestShared();
    return Use.maskOf(
            uses, use -> use.isLive() && use.era() > newestShared && Place.holdsData(use.place()))
        & ~store.holds.unsettled(grain);
  }

  private int placeFor(int grain, int mask, List<Use> uses, int previous) {
    if (store.settler.isFull() || !store.space.hasRoomForRecords()) {
      return Place.NONE;
    }
    // With no snapshot, a clone no longer needs what it had yet to copy of these blocks.
    boolean replacesSource = store.baseOf(grain) == Place.SOURCE && store.views.newestShared() < 0;
    return store.placer.choose(
        grain, mask, store.placer.taken(grain, replacesSource ? List.of() : uses), previous);
  }

  /** Waits for room, which a block that only waits to be settled does not need. */
  private CompletableFuture<?> awaitRoom() {
    int grain = Blocks.grainOf(cursor);
    return store.settler.isFull()
            || (store.holds.unsettled(grain) & Blocks.touched(grain, cursor, end)) != 0
        ? store.settler.settle()
        : store.space.awaitRoom();
  }

  private CompletableFuture<?> send(long from, Spans spans, MapUpdate update) {
    Contract contract = store.spec().contract();
    long heldNs = request.heldNs + (waited ? store.timers.nowNs() - sinceNs : 0);
    Transfer.Payment asPart = Transfer.Payment.asPartOf(request, heldNs);
    RequestTiming timing = contract.hasLatency() && !update.isEmpty() ? new RequestTiming() : null;
    Transfer.Payment payment =
        (call, bytes) -> {
          asPart.charge(call, Math.round(bytes * wantedPart));
          call.covered = update.isEmpty() || !store.leavesOutFirstWrites();
          call.timing = timing;
        };
    Transfer transfer = new Transfer(store.io, data, indexOf(cursor), cursor, payment);
    if (timing == null) {
      return update.commit(
          from,
          cursor,
          () -> transfer.change(Op.WRITE, spans, request.fua),
          store.recordPayer(),
          request.fua);
    }
    // Level 1 measures the data. A write that is late by its record alone is counted here.
    boolean[] inTime = {false};
    return update
        .commit(
            from,
            cursor,
            () ->
                transfer
                    .change(Op.WRITE, spans, request.fua)
                    .thenRun(() -> inTime[0] = !timing.isLate(store.timers.nowNs())),
            store.recordPayer(),
            request.fua)
        .thenRun(
            () -> {
              if (inTime[0] && timing.isCovered() && timing.isLate(store.timers.nowNs())) {
                store.disk.countMiss();
              }
            });
  }

  /** Goes back to an offset, if a file system that is full may yet take the write. */
  private CompletableFuture<?> retry(Throwable thrown, long from) {
    if (IoFailure.statusOf(thrown) != IoStatus.NO_SPACE) {
      return CompletableFuture.failedFuture(thrown);
    }
    cursor = from;
    full = requireNonNullElseGet(full, () -> new FailureStreak(store.timers));
    return store.space.awaitDeviceSpace(full, from, end - from);
  }

  /** Returns whether an end of the write lies within a block that has to go to another place. */
  private boolean needsRestOfBlock(long offset) {
    int grain = Blocks.grainOf(offset);
    return offset % Blocks.BYTES != 0
        && inPlace(grain, store.map.uses(grain, Blocks.touched(grain, offset, offset + 1))) == 0;
  }

  /** Reads the rest of its first and last block, and writes whole blocks. */
  private CompletableFuture<?> padded() {
    long from = Blocks.roundDown(cursor);
    long to = Blocks.roundUp(end);
    ByteBuf whole = IoBuffers.allocate((int) (to - from));
    Redirection aligned = new Redirection(store, request, whole, 0, from, to);
    aligned.waited = true;
    aligned.wantedPart = (double) (end - cursor) / (to - from);
    return Futures.all(List.of(readInto(whole, from, from, cursor), readInto(whole, from, end, to)))
        .thenCompose(
            _ -> {
              whole.setBytes((int) (cursor - from), data, indexOf(cursor), (int) (end - cursor));
              return aligned.run();
            })
        .whenComplete((_, _) -> whole.release());
  }

  /** Reads the bytes from one offset to before another, into a buffer that starts at an offset. */
  private CompletableFuture<?> readInto(ByteBuf buffer, long start, long from, long to) {
    return Futures.unless(
        from == to,
        () ->
            store.reader.read(
                from, (int) (to - from), buffer, (int) (from - start), store.recordPayer()));
  }

  private int indexOf(long offset) {
    return (int) (origin + offset);
  }
}
