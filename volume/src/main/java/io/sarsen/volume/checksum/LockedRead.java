package io.sarsen.volume.checksum;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.Integrity;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.checksum.Inspector.Footing;
import io.sarsen.volume.checksum.Inspector.Outcome;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/** A read that is made again while no write can touch its blocks. What it finds is final. */
final class LockedRead extends CheckedPart {

  private LockedRead(Table table) {
    super(table);
  }

  /**
   * Answers the part of a read from one offset to before another. Its first attempt has been paid
   * for and measured.
   *
   * @param start where the whole read starts
   */
  static void start(CheckedRead first, IoRequest read, long start, long from, long to) {
    LockedRead part = new LockedRead(first.table);
    part.cover(read);
    part.offset = from;
    part.length = to - from;
    part.dataIndex += (int) (from - start);
    first.succeedBy(part);
    part.guard(part.begin);
  }

  @Override
  void begin() {
    Futures.answer(this, run());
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
                    : storeNewDamage(table, from, to).thenApply(_ -> outcome));
  }

  /**
   * Stores what has been found, or a crash would have it adopted. Only a replica with no other to
   * contradict it waits for that, and a failure changes no answer.
   */
  private static CompletableFuture<?> storeNewDamage(Table table, long from, long to) {
    List<CompletableFuture<?>> stores = new ArrayList<>();
    for (int number = TablePage.numberOf(from); TablePage.offsetOf(number) < to; number++) {
      TablePage page = table.pages.inMemory(number);
      if (page != null && page.hasNewDamage) {
        page.hasNewDamage = false;
        stores.add(table.writeBack.store(page, Payer.METADATA, true).exceptionally(_ -> null));
      }
    }
    return Futures.unless(!table.spec.alone(), () -> Futures.all(stores));
  }

  private CompletableFuture<?> run() {
    long end = offset + length;
    long start = Crc.roundDown(offset);
    int bytes = (int) (Crc.roundUp(end) - start);
    ByteBuf blocks = IoBuffers.allocate(bytes);
    // Hosts' writes wait for the lock, so it is not held on spare capacity.
    Supplier<CompletableFuture<?>> read =
        () ->
            Futures.then(
                inspect(table, offset, end, blocks, Payer.METADATA),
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
            Table.payerBeside(this),
            () -> Futures.sharing(table.lock, start, bytes, read))
        .whenComplete((_, _) -> blocks.release());
  }
}
