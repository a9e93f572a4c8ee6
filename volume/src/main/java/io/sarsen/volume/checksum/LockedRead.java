package io.sarsen.volume.checksum;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.Integrity;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Part;
import io.sarsen.storage.Payer;
import io.sarsen.storage.RangeLock;
import io.sarsen.volume.checksum.Inspector.Footing;
import io.sarsen.volume.checksum.Inspector.Outcome;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** A read that is made again while no write can touch its blocks. What it finds is final. */
final class LockedRead extends Part {
  private final Table table;

  private LockedRead(Table table) {
    this.table = table;
  }

  /**
   * Answers a read that starts at this offset. Its first attempt has been paid for and measured.
   */
  static void start(Table table, IoRequest read, long offset) {
    LockedRead part = new LockedRead(table);
    part.cover(read);
    part.offset = offset;
    part.join();
    Futures.answer(part, part.run());
  }

  /**
   * Reads the blocks that some bytes touch into a buffer, and inspects them. The caller holds them
   * in the lock, and has pinned their pages.
   */
  static CompletableFuture<Outcome> inspect(
      Table table, long from, long to, ByteBuf buffer, Payer payer) {
    long upsets = table.doubts.upsets();
    Call read = new Call(Op.READ, Crc.roundDown(from), buffer.capacity()).with(buffer, 0);
    return table
        .io
        .toData(read, payer)
        .thenApply(
            _ -> {
              if (table.doubts.upsets() != upsets) {
                return Outcome.UNSURE;
              }
              return table.inspector.inspect(buffer, 0, from, to, Footing.LOCKED);
            })
        .thenCompose(
            outcome ->
                outcome == Outcome.UNSURE
                    ? inspect(table, from, to, buffer, payer)
                    : completedFuture(outcome));
  }

  private CompletableFuture<?> run() {
    long end = offset + length;
    long start = Crc.roundDown(offset);
    int bytes = (int) (Crc.roundUp(end) - start);
    Payer whoPays = Table.payerBeside(this);
    ByteBuf blocks = IoBuffers.allocate(bytes);
    Supplier<CompletableFuture<?>> read =
        () ->
            Futures.then(
                inspect(table, offset, end, blocks, whoPays),
                outcome -> {
                  if (outcome == Outcome.DAMAGED) {
                    integrity = Integrity.DAMAGED;
                    return IoFailure.of(IoStatus.MEDIUM_ERROR);
                  }
                  integrity = outcome == Outcome.SOUND ? Integrity.SOUND : Integrity.UNCONFIRMED;
                  data.setBytes(dataIndex, blocks, (int) (offset - start), (int) length);
                  return Futures.DONE;
                });
    return table
        .pages
        .using(
            start,
            end,
            whoPays,
            () -> Futures.holding(table.lock, start, bytes, RangeLock.SHARED, read))
        .whenComplete((_, _) -> blocks.release());
  }
}
