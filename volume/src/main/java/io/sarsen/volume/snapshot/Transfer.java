package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** Carries data between one buffer and the places that some {@link Spans} name. */
final class Transfer {
  /** Says who pays for each request, and how it is measured. */
  interface Payment {
    /** Prepares a request, of whose bytes so many are wanted. */
    void charge(Call call, long wantedBytes);

    static Payment by(Payer payer) {
      return (call, _) -> call.payer = payer;
    }

    /** Has each request count as its part of a host's, which the map has held up for so long. */
    static Payment asPartOf(IoRequest whole, long heldNs) {
      return (call, wantedBytes) -> {
        call.servingPartOf(whole, wantedBytes).heldNs = heldNs;
        call.payload = Math.min(1, (double) wantedBytes / call.length);
      };
    }
  }

  private final StoreIo io;
  private final ByteBuf buffer;

  /** Where offset 0 of the disk would be in the buffer. */
  private final long origin;

  private final Payment payment;
  private int requests;

  /** Makes a transfer whose buffer has this offset of the disk at this index. */
  Transfer(StoreIo io, ByteBuf buffer, int index, long offset, Payment payment) {
    this.io = io;
    this.buffer = buffer;
    this.payment = payment;
    origin = index - offset;
  }

  /** Counts the requests that it has sent to the disk's own space. */
  int requests() {
    return requests;
  }

  /** Reads the spans. It reads over a gap where that is faster than another request. */
  CompletableFuture<?> read(Spans spans) {
    List<CompletableFuture<?>> reads = new ArrayList<>(2);
    for (List<Spans.Span> group : spans.grouped(io.seekBytes())) {
      reads.add(group.size() == 1 ? read(group.getFirst()) : readOverGaps(group));
    }
    return Futures.all(reads);
  }

  /** Writes or unmaps the spans. */
  CompletableFuture<?> change(Op op, Spans spans, boolean fua) {
    List<CompletableFuture<?>> changes = new ArrayList<>(2);
    for (List<Spans.Span> group : spans.grouped(0)) {
      Call call = callFor(op, group.getFirst());
      call.fua = fua;
      changes.add(send(call, group.getFirst().place(), call.length));
    }
    return Futures.all(changes);
  }

  private CompletableFuture<?> read(Spans.Span span) {
    if (span.place() == Place.ZEROS) {
      buffer.setZero(indexOf(span), span.length());
      return Futures.DONE;
    }
    return span.place() == Place.UNREADABLE
        ? IoFailure.of(IoStatus.MEDIUM_ERROR)
        : send(callFor(Op.READ, span), span.place(), span.length());
  }

  private CompletableFuture<?> readOverGaps(List<Spans.Span> group) {
    Spans.Span first = group.getFirst();
    Call call =
        Call.read(first.from() + first.shift(), (int) (group.getLast().to() - first.from()));
    CompletableFuture<?> copied =
        send(call, first.place(), group.stream().mapToLong(Spans.Span::length).sum())
            .thenRun(
                () -> {
                  for (Spans.Span span : group) {
                    buffer.setBytes(
                        indexOf(span),
                        call.data,
                        (int) (span.from() - first.from()),
                        span.length());
                  }
                })
            .whenComplete((_, _) -> call.data.release());
    // A bad sector may lie in a gap.
    return Futures.recover(
        copied,
        thrown ->
            IoFailure.statusOf(thrown) == IoStatus.MEDIUM_ERROR
                ? Futures.all(group.stream().map(this::read).toList())
                : CompletableFuture.failedFuture(thrown));
  }

  private Call callFor(Op op, Spans.Span span) {
    Call call = new Call(op, span.from() + span.shift(), span.length());
    return op == Op.UNMAP ? call : call.with(buffer, indexOf(span));
  }

  private CompletableFuture<?> send(Call call, int place, long wantedBytes) {
    requests += Place.holdsData(place) ? 1 : 0;
    payment.charge(call, wantedBytes);
    return io.send(call, place);
  }

  private int indexOf(Spans.Span span) {
    return (int) (origin + span.from());
  }
}
