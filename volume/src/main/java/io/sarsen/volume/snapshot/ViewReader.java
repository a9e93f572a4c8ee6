package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Part;
import io.sarsen.storage.Parts;
import io.sarsen.storage.Payer;
import io.sarsen.volume.queue.InFlight;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.IntPredicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Reads the disk as it is or was. It takes no lock, so it delays no write. A place is used again
 * only after the reads that may have found it have ended.
 */
final class ViewReader {
  /** A read in more pieces is beyond the price of its contract, and has its grains gathered. */
  private static final int MAX_PRICED_REQUESTS = 2;

  /** The answer to a probe. */
  record Run(boolean mapped, long bytes) {}

  private final SnapshotStore store;
  private final InFlight reads = new InFlight();
  private final Parts<Read> parts = new Parts<>(Read::new);

  ViewReader(SnapshotStore store) {
    this.store = store;
  }

  /** Returns a step that ends once the reads under way have ended. */
  CompletableFuture<?> drained() {
    return reads.drained();
  }

  /** Runs a read, and counts it while it is under way. */
  <T> CompletableFuture<T> counting(Supplier<CompletableFuture<T>> read) {
    InFlight.Batch batch = reads.enter();
    return Futures.DONE.thenCompose(_ -> read.get()).whenComplete((_, _) -> batch.leave());
  }

  /** Answers a read or a probe of the disk as it is now. */
  void serveLive(IoRequest request) {
    if (request.op != Op.READ
        || store.settler.isUnsettled(request.offset, request.length)
        || !readDirectly(request)) {
      Futures.answer(request, carryOut(null, request, Payer.METADATA));
    }
  }

  /**
   * Answers a read or a probe of a snapshot. That is spare work, unless a clone pays for it.
   *
   * @param clone the id of the clone that reads it; 0 for the snapshot's own target
   */
  void serve(long id, long clone, IoRequest request) {
    Snapshot snapshot = store.views.find(id).orElse(null);
    BooleanSupplier readable =
        () ->
            snapshot != null
                && store.views.numberOf(snapshot) != 0
                && (snapshot.isReadable() || (clone != 0 && clone <= snapshot.lastClone));
    // A snapshot that has gone meanwhile may have been overwritten.
    Supplier<CompletableFuture<?>> check =
        () -> IoFailure.unlessOk(readable.getAsBoolean() ? IoStatus.OK : IoStatus.FAILED);
    Payer payer = request.tenant == 0 ? Payer.BACKGROUND : Payer.METADATA;
    Futures.answer(
        request,
        check
            .get()
            .thenCompose(_ -> carryOut(snapshot, request, payer))
            .thenCompose(_ -> check.get()));
  }

  /** Reads a range of the disk as it is now, for the store's own use. */
  CompletableFuture<?> read(long offset, int length, ByteBuf buffer, int index, Payer payer) {
    return withView(
        null,
        offset,
        length,
        Payer.METADATA,
        view ->
            new Transfer(store.io, buffer, index, offset, Transfer.Payment.by(payer))
                .read(store.map.locate(offset, offset + length, view))
                .thenApply(_ -> true));
  }

  /** Probes a snapshot, or with null the disk as it is now, on spare capacity. */
  CompletableFuture<Run> probe(@Nullable Snapshot snapshot, long offset, long length) {
    Transfer.Payment payment = Transfer.Payment.by(Payer.BACKGROUND);
    return withView(
        snapshot, offset, 1, Payer.BACKGROUND, view -> probe(view, offset, length, payment));
  }

  /** Sends a read on that lies in one piece or in two blocks, and allocates nothing for that. */
  private boolean readDirectly(IoRequest read) {
    long end = read.offset + read.length;
    long second = Blocks.roundDown(read.offset) + Blocks.BYTES;
    boolean twoBlocks = end > second && end <= second + Blocks.BYTES;
    int place = store.map.livePlaceOf(read.offset, (twoBlocks ? second : end) - read.offset);
    int next = twoBlocks ? store.map.livePlaceOf(second, end - second) : place;
    if (!Place.holdsData(place) || !Place.holdsData(next)) {
      return false;
    }
    if (!twoBlocks || place == next) {
      parts.of(read).begin(place, read.offset, end);
    } else {
      parts.of(read).begin(place, read.offset, second);
      parts.of(read).begin(next, second, end);
    }
    return true;
  }

  private CompletableFuture<?> carryOut(
      @Nullable Snapshot snapshot, IoRequest request, Payer mapPayer) {
    long sinceNs = store.timers.nowNs();
    boolean waits = !store.pages.isInMemory(Blocks.grainOf(request.offset));
    return withView(
        snapshot,
        request.offset,
        firstBytes(request),
        mapPayer,
        view -> {
          Transfer.Payment payment =
              mapPayer.usesSpareCapacity()
                  ? Transfer.Payment.by(Payer.BACKGROUND)
                  : Transfer.Payment.asPartOf(request, waits ? store.timers.nowNs() - sinceNs : 0);
          if (request.op == Op.READ) {
            return read(view, request, payment, snapshot == null).thenApply(_ -> true);
          }
          return probe(view, request.offset, request.length, payment)
              .thenApply(
                  run -> {
                    request.mapped = run.mapped();
                    request.runBytes = run.bytes();
                    return true;
                  });
        });
  }

  /** Runs a read once the pages of a range are in memory. */
  private <T> CompletableFuture<T> withView(
      @Nullable Snapshot snapshot,
      long offset,
      long length,
      Payer payer,
      Function<Lineage, CompletableFuture<T>> read) {
    return store
        .pages
        .using(
            Blocks.grainOf(offset),
            Blocks.grainsFor(offset + length),
            payer,
            () -> {
              int number = snapshot == null ? Views.LIVE : store.views.numberOf(snapshot);
              if (snapshot != null && number == 0) {
                return IoFailure.<T>of(IoStatus.FAILED);
              }
              return counting(() -> read.apply(store.views.lineage(number)));
            })
        .thenCompose(
            found ->
                store.settler.confirmRead(offset, length, snapshot == null).thenApply(_ -> found));
  }

  private CompletableFuture<?> read(
      Lineage view, IoRequest request, Transfer.Payment payment, boolean live) {
    long end = request.offset + request.length;
    Spans spans = store.map.locate(request.offset, end, view);
    Transfer transfer =
        new Transfer(store.io, request.data, request.dataIndex, request.offset, payment);
    CompletableFuture<?> read = transfer.read(spans);
    if (live && transfer.requests() > MAX_PRICED_REQUESTS) {
      store.merger.gather(Blocks.grainOf(request.offset), Blocks.grainsFor(end));
    }
    if (!live || spans.reachPool()) {
      return read;
    }
    // Another gateway may have taken the disk over. A source's pools take the read's tokens.
    boolean paid = spans.inOrder().stream().anyMatch(span -> span.place() == Place.SOURCE);
    return Futures.all(
        List.of(
            read,
            store.io.confirmOwnership(
                paid ? Transfer.Payment.by(Payer.METADATA) : payment, request.length)));
  }

  /**
   * Finds a run of data or a hole. Data goes on across slots, and whatever the base has between.
   */
  private CompletableFuture<Run> probe(
      Lineage view, long offset, long length, Transfer.Payment payment) {
    long limit = offset + length;
    int first = placeAt(view, offset);
    IntPredicate isData = place -> Place.isSlot(place) || place == Place.UNREADABLE;
    long known =
        endOfRun(
            view, offset, limit, first == Place.ZEROS ? place -> place == Place.ZEROS : isData);
    int below =
        known == limit || first == Place.ZEROS || !store.pages.isInMemory(Blocks.grainOf(known))
            ? Place.NONE
            : placeAt(view, known);
    if (below != Place.HOME && below != Place.SOURCE) {
      return store
          .io
          .confirmOwnership(payment, length)
          .thenApply(_ -> new Run(first != Place.ZEROS, known - offset));
    }
    long holeBytes = endOfRun(view, known, limit, place -> place == below) - known;
    // A source may be shorter than its clone.
    long belowEnd = Math.min(limit, Blocks.offsetOf(store.endOfBase(Blocks.grainOf(known))));
    long end = endOfRun(view, known, belowEnd, isData.or(place -> place == below));
    Call probe = new Call(Op.PROBE, known, end - known);
    payment.charge(probe, length);
    return store
        .io
        .send(probe, below)
        .thenApply(
            found ->
                found.mapped || known > offset
                    ? new Run(true, known - offset + (found.mapped ? found.runBytes : 0))
                    : new Run(false, Math.min(holeBytes, found.runBytes)));
  }

  private int placeAt(Lineage view, long offset) {
    return store.map.locate(offset, offset + 1, view).inOrder().getFirst().place();
  }

  /** Returns how far the blocks go on in places that pass a test. It loads no further page. */
  private long endOfRun(Lineage view, long offset, long limit, IntPredicate test) {
    MapPage page = store.pages.around(Blocks.grainOf(offset));
    long at = offset;
    while (at < limit) {
      int grain = Blocks.grainOf(at);
      int mapped =
          page != null && grain < page.endGrain()
              ? page.nextGrain(grain)
              : store.pages.nextWithPage(grain);
      if (mapped > grain && test.test(store.baseOf(grain))) {
        at = Blocks.offsetOf(Math.min(mapped, store.endOfBase(grain)));
      } else if (mapped > grain || page == null || grain >= page.endGrain()) {
        return at;
      } else {
        for (Spans.Span span : store.map.locate(at, Blocks.offsetOf(grain + 1), view).inOrder()) {
          if (!test.test(span.place())) {
            return Math.min(at, limit);
          }
          at = span.to();
        }
      }
    }
    return limit;
  }

  /** Returns how much of a request's range needs its pages. A probe may span the whole disk. */
  private static long firstBytes(IoRequest request) {
    return request.op == Op.READ ? request.length : 1;
  }

  /** A part of a read that lies in one piece. */
  private final class Read extends Part {
    private InFlight.@Nullable Batch batch;

    /** Reads the bytes of its request from one offset to before another. */
    void begin(int place, long from, long to) {
      batch = reads.enter();
      narrow(from - offset, to - from, from + Place.shift(Blocks.grainOf(from), place));
      store.io.layerOf(place).submit(this);
    }

    @Override
    protected IoStatus ended(IoStatus status) {
      requireNonNull(batch).leave();
      return status;
    }
  }
}
