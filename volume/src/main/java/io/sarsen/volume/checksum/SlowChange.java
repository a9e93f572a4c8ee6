package io.sarsen.volume.checksum;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * A change that needs more than its own request: its intent, its pages, or the rest of a block that
 * it covers in part. Where it leaves a block bad or makes one good, that is stored before it ends.
 */
final class SlowChange {
  /** What a block is to have once the change has succeeded. */
  private record Entry(BlockState state, int checksum) {}

  private final Table table;
  private final CheckedChange change;
  private final Payer payer;
  private final long sinceNs;

  /** A later loss may undo its write, or what it has read of a block. */
  private final long losses;

  /** The blocks that it covers in part. */
  private final Map<Long, Entry> edges = new HashMap<>();

  private int[] checksums = {};

  /** The caller holds the change's blocks in the lock, until the step that it runs has ended. */
  SlowChange(Table table, CheckedChange change) {
    this.table = table;
    this.change = change;
    payer = Table.payerBeside(change);
    sinceNs = table.timers.nowNs();
    losses = table.doubts.losses();
  }

  CompletableFuture<?> run() {
    long from = change.from;
    long to = change.to;
    CompletableFuture<?> intent = table.headers.awaitIntent(from, to - from);
    Supplier<CompletableFuture<?>> step =
        () ->
            Futures.all(
                    List.of(
                        intent,
                        prepareEdge(from),
                        Futures.unless(to - from == Crc.BLOCK, () -> prepareEdge(to - Crc.BLOCK))))
                .thenCompose(_ -> storeDamage())
                .thenCompose(_ -> send());
    // A table that cannot be read says nothing against the change, which a host should repeat.
    boolean[] loaded = {false};
    return Futures.recover(
        table.pages.using(
            from,
            change.op == Op.WRITE ? to : from + 1,
            payer,
            () -> {
              loaded[0] = true;
              return step.get();
            }),
        thrown ->
            !loaded[0] && IoFailure.statusOf(thrown) == IoStatus.MEDIUM_ERROR
                ? IoFailure.of(IoStatus.UNAVAILABLE)
                : CompletableFuture.failedFuture(thrown));
  }

  /** Works out the checksum of a block that it covers in part, from what is good of the rest. */
  private CompletableFuture<?> prepareEdge(long block) {
    int sectors = Crc.sectors(block, change.offset, change.offset + change.length);
    if (sectors == Crc.ALL_SECTORS) {
      return Futures.DONE;
    }
    ByteBuf buffer = IoBuffers.allocate(Crc.BLOCK);
    long end = block + Crc.BLOCK;
    return table
        .pages
        .using(
            block,
            end,
            payer,
            () ->
                Futures.after(
                    LockedRead.inspect(table, block, end, buffer, payer),
                    (_, thrown) -> {
                      if (thrown == null) {
                        edges.put(block, merge(block, buffer, sectors));
                      } else if (IoFailure.statusOf(thrown) == IoStatus.MEDIUM_ERROR) {
                        edges.put(block, withoutTheRest(block, buffer, sectors));
                      } else {
                        return CompletableFuture.failedFuture(thrown);
                      }
                      return Futures.DONE;
                    }))
        .whenComplete((_, _) -> buffer.release());
  }

  private Entry merge(long block, ByteBuf buffer, int sectors) {
    int good = table.inspector.goodSectors(block, buffer) | sectors;
    TablePage page = table.pages.around(block);
    if (page.state(block) == BlockState.PARTIAL) {
      // The other sectors then stay good, whatever becomes of the change.
      page.set(block, BlockState.PARTIAL, table.crc.ofSectors(buffer, 0, good & ~sectors));
      table.writeBack.changed(page);
    }
    overlay(block, buffer);
    if (good != Crc.ALL_SECTORS) {
      return new Entry(BlockState.PARTIAL, table.crc.ofSectors(buffer, 0, good));
    }
    boolean adopted = page.state(block) == BlockState.ADOPTED;
    return new Entry(adopted ? BlockState.ADOPTED : BlockState.KNOWN, table.crc.of(buffer, 0));
  }

  /** Handles a block that its device could not read. An error is not damage, and may pass. */
  private Entry withoutTheRest(long block, ByteBuf buffer, int sectors) {
    overlay(block, buffer);
    return table.pages.around(block).state(block).isDamage()
        ? new Entry(BlockState.PARTIAL, table.crc.ofSectors(buffer, 0, sectors))
        : new Entry(BlockState.PRESUMED, 0);
  }

  private void overlay(long block, ByteBuf buffer) {
    long start = Math.max(block, change.offset);
    int bytes = (int) (Math.min(block + Crc.BLOCK, change.offset + change.length) - start);
    if (change.op == Op.WRITE) {
      buffer.setBytes((int) (start - block), change.data, indexOf(start), bytes);
    } else {
      buffer.setZero((int) (start - block), bytes);
    }
  }

  /**
   * Stores that a block is bad before a part of it is written, or a crash would have it adopted.
   */
  private CompletableFuture<?> storeDamage() {
    return Futures.all(
        edges.keySet().stream()
            .flatMap(
                block ->
                    Stream.ofNullable(table.pages.inMemory(TablePage.numberOf(block)))
                        .filter(page -> page.state(block).isDamage()))
            .map(page -> table.writeBack.store(page, Payer.METADATA, true))
            .toList());
  }

  private CompletableFuture<?> send() {
    if (change.op == Op.WRITE) {
      checksums =
          LongStream.iterate(change.from, block -> block < change.to, block -> block + Crc.BLOCK)
              .mapToInt(
                  block -> edges.containsKey(block) ? 0 : table.crc.of(change.data, indexOf(block)))
              .toArray();
    }
    Call call = new Call(change.op, 0, 0);
    call.askAs(change);
    return table
        .io
        .asPartOf(change, call, sinceNs)
        .thenCompose(_ -> record(TablePage.numberOf(change.from)))
        .whenComplete(
            (_, thrown) -> {
              if (thrown != null || table.doubts.losses() != losses) {
                table.doubts.presume(change.from, change.to);
              }
            });
  }

  /** Gives its blocks their checksums, from this page on. An unmap passes over fresh pages. */
  private CompletableFuture<?> record(int first) {
    int number = change.poison ? first : table.headers.nextWritten(first);
    long start = TablePage.offsetOf(number);
    if (number < 0 || start >= change.to) {
      return Futures.DONE;
    }
    return Futures.then(
        table.pages.using(start, start + 1, payer, () -> record(table.pages.around(start))),
        _ ->
            Futures.unless(
                TablePage.offsetOf(number + 1) >= change.to,
                () -> Futures.later(table.timers, () -> record(number + 1).thenApply(_ -> true))));
  }

  /**
   * The data is stable first, or a loss of power could bring back a bad block that counts as good.
   */
  private CompletableFuture<?> record(TablePage page) {
    if (!change.poison && !page.has(change.from, change.to, BlockState::isDamage)) {
      setEntries(page);
      return Futures.DONE;
    }
    return Futures.then(
        table.io.flush(Payer.METADATA),
        _ -> {
          setEntries(page);
          table.findings.review(page);
          return Futures.all(
              List.of(table.writeBack.store(page, Payer.METADATA, true), table.headers.commit()));
        });
  }

  private void setEntries(TablePage page) {
    long end = Math.min(change.to, page.end());
    for (long block = Math.max(change.from, page.offset()); block < end; block += Crc.BLOCK) {
      Entry edge = edges.get(block);
      if (edge != null && edge.state() == BlockState.PRESUMED) {
        table.doubts.presume(block, block + Crc.BLOCK);
      } else if (edge != null) {
        page.set(block, edge.state(), edge.checksum());
      } else if (change.poison) {
        page.set(block, BlockState.PARTIAL, 0);
      } else {
        int index = (int) ((block - change.from) / Crc.BLOCK);
        page.set(block, BlockState.KNOWN, change.op == Op.WRITE ? checksums[index] : Crc.OF_ZEROS);
      }
      if (edge != null && edge.state() != BlockState.KNOWN) {
        table.doubts.unverified.set(page.number);
      }
    }
    table.writeBack.changed(page);
  }

  private int indexOf(long offset) {
    return change.dataIndex + (int) (offset - change.offset);
  }
}
