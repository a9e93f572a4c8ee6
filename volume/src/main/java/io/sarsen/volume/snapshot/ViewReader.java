package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/**
 * Reads the disk as it is or was. It takes no lock, so it delays no write: it looks again
 * afterwards, and starts over if a grain has moved.
 */
final class ViewReader {

  /** The place of a grain that a clone has yet to copy. */
  static final int IN_SOURCE = -2;

  /** The place of every grain of a snapshot that has gone. */
  static final int GONE = -3;

  /** A probe looks no further, unless the index has nothing there. */
  private static final int MAX_PROBED_GRAINS = 1024;

  /** Says where each grain lies at present. */
  interface View {
    int locate(long grain);
  }

  /** The answer to a probe. */
  record Run(boolean mapped, long bytes) {}

  private final SnapshotStore store;

  ViewReader(SnapshotStore store) {
    this.store = store;
  }

  /** Answers a read or a probe of a snapshot, on spare capacity. */
  void serve(View view, IoRequest request) {
    Futures.answer(request, carryOut(view, request, Payer.BACKGROUND));
  }

  /**
   * Answers a read or a probe of the disk as it is now. An answer from the index alone is checked
   * first: the log may be yet to follow, and another gateway may have taken the disk over.
   */
  void serveLive(IoRequest request) {
    boolean reachesPool =
        GrainRange.around(request.offset, request.op == Op.READ ? request.length : 1)
            .grains()
            .mapToInt(store::locateLive)
            .anyMatch(place -> place == GrainIndex.HOME || place >= Slots.FIRST);
    CompletableFuture<?> owned =
        Futures.unless(reachesPool, () -> store.io.confirmOwnership(request, request.length));
    CompletableFuture<?> stable =
        Futures.attempt(() -> carryOut(store::locateLive, request, Payer.TENANT))
            .thenCompose(
                _ ->
                    Futures.unless(
                        !store.log.mayLackTombstones(), () -> store.log.commits.join(true)));
    Futures.answer(request, Futures.all(List.of(owned, stable)));
  }

  private CompletableFuture<?> carryOut(View view, IoRequest request, Payer payer) {
    return request.op == Op.READ
        ? read(view, request, payer)
        : probe(view, request, payer)
            .thenAccept(
                run -> {
                  request.mapped = run.mapped();
                  request.runBytes = run.bytes();
                });
  }

  /** Fills the request's buffer, and leaves its completion to the caller. */
  CompletableFuture<?> read(View view, IoRequest request, Payer payer) {
    long offset = request.offset;
    long length = request.length;
    GrainRange range = GrainRange.around(offset, length);
    int[] places = placesOf(view, range);
    List<CompletableFuture<?>> parts = new ArrayList<>();
    int first = 0;
    for (int end = 1; end <= places.length; end++) {
      if (end == places.length
          || places[end] != places[end - 1] + (places[first] >= Slots.FIRST ? 1 : 0)
          || (places[first] < Slots.FIRST) != (places[end] < Slots.FIRST)) {
        long from = Math.max(offset, range.offset() + Slots.offsetOf(first));
        long to = Math.min(offset + length, range.offset() + Slots.offsetOf(end));
        Call run =
            new Call(Op.READ, from, to - from)
                .with(request.data, request.dataIndex + (int) (from - offset));
        parts.add(
            readRun(
                places[first],
                payer == Payer.TENANT ? run.servingPartOf(request, run.length) : run,
                payer));
        first = end;
      }
    }
    return Futures.all(parts)
        .handle((_, thrown) -> IoFailure.statusOf(thrown))
        // After UNAVAILABLE a device may still be filling the buffer.
        .thenCompose(
            status -> {
              boolean stands =
                  status == IoStatus.UNAVAILABLE || Arrays.equals(places, placesOf(view, range));
              CompletableFuture<?> outcome =
                  stands ? IoFailure.unlessOk(status) : read(view, request, payer);
              return outcome;
            });
  }

  private CompletableFuture<Run> probe(View view, IoRequest request, Payer payer) {
    long offset = request.offset;
    long grain = offset / GrainRange.GRAIN_BYTES;
    int place = view.locate(grain);
    long bytes = runBytes(view, offset, request.length);
    if (place != GrainIndex.HOME) {
      return place == GONE
          ? IoFailure.of(IoStatus.FAILED)
          : completedFuture(new Run(place != GrainIndex.ZEROS, bytes));
    }
    Call probe = new Call(Op.PROBE, offset, bytesAtHome(offset, bytes));
    if (probe.length == 0) {
      return completedFuture(new Run(false, bytes));
    }
    return store
        .io
        .onDisk(payer == Payer.TENANT ? probe.servingPartOf(request, request.length) : probe, payer)
        .thenCompose(
            found ->
                view.locate(grain) == place
                    ? completedFuture(new Run(found.mapped, runBytes(view, offset, found.runBytes)))
                    : probe(view, request, payer));
  }

  private CompletableFuture<?> readRun(int place, Call read, Payer payer) {
    return switch (place) {
      case GrainIndex.HOME -> {
        int within = (int) bytesAtHome(read.offset, read.length);
        read.data.setZero(read.dataIndex + within, (int) read.length - within);
        read.length = within;
        yield Futures.unless(within == 0, () -> store.io.onDisk(read, payer));
      }
      case GrainIndex.ZEROS -> {
        read.data.setZero(read.dataIndex, (int) read.length);
        yield Futures.DONE;
      }
      case GrainIndex.UNREADABLE -> IoFailure.of(IoStatus.MEDIUM_ERROR);
      case GONE -> IoFailure.of(IoStatus.FAILED);
      case IN_SOURCE -> store.io.onSource(read);
      default -> {
        read.offset = Slots.offsetOf(place) + read.offset % GrainRange.GRAIN_BYTES;
        yield store.io.onStore(read, payer);
      }
    };
  }

  /**
   * Returns how much of a range lies within the disk. A larger clone asks for all of the disk's
   * last grain.
   */
  private long bytesAtHome(long offset, long length) {
    return Math.clamp(store.sizeBytes() - offset, 0, length);
  }

  /** Returns how far the grains are all at home, all zeros or all in slots. */
  private long runBytes(View view, long offset, long length) {
    GrainRange range = GrainRange.around(offset, length);
    int kind = Math.min(Slots.FIRST, view.locate(range.first()));
    long grain = range.first() + 1;
    for (int seen = 0;
        grain < range.end()
            && seen < MAX_PROBED_GRAINS
            && Math.min(Slots.FIRST, view.locate(grain)) == kind;
        seen++) {
      grain =
          kind == GrainIndex.HOME && store.fill() == null
              ? Math.min(range.end(), store.index.next(grain + 1))
              : grain + 1;
    }
    return Math.min(length, grain * GrainRange.GRAIN_BYTES - offset);
  }

  private static int[] placesOf(View view, GrainRange range) {
    return range.grains().mapToInt(view::locate).toArray();
  }
}
