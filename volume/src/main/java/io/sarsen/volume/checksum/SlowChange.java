package io.sarsen.volume.checksum;

import io.sarsen.scheduler.Op;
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

/**
 * A change that needs more than its own request: its intent, its pages, or the rest of a block that
 * it covers in part. Where it leaves a block bad or makes one good, that is stored before it ends.
 */
final class SlowChange {

  private final Table table;
  private final CheckedChange change;
  private final Payer payer;
  private final long sinceNs;

  /** A later loss may undo its write, or what it has read of a block. */
  private final long losses;

  /** The blocks that it covers in part. */
  private final Map<Long, SplitBlock> edges = new HashMap<>();

  private int[] checksums = {};

  /** The caller holds the change's range in the lock, until the step that it runs has ended. */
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
                    : CompletableFuture.failedFuture(thrown))
        .whenComplete((_, thrown) -> edges.values().forEach(edge -> edge.leave(thrown == null)));
  }

  private CompletableFuture<?> prepareEdge(long block) {
    if (Crc.sectors(block, change.offset, change.offset + change.length) == Crc.ALL_SECTORS) {
      return Futures.DONE;
    }
    SplitBlock edge = SplitBlock.join(table, block, payer);
    edges.put(block, edge);
    return edge.prepare(change, payer);
  }

  private CompletableFuture<?> send() {
    if (change.op == Op.WRITE) {
      checksums =
          LongStream.iterate(change.from, block -> block < change.to, block -> block + Crc.BLOCK)
              .mapToInt(
                  block ->
                      edges.containsKey(block)
                          ? 0
                          : table.crc.of(change.data, change.indexOf(block)))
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
      SplitBlock edge = edges.get(block);
      if (edge != null) {
        edge.record(change, page);
      } else if (change.poison) {
        page.set(block, BlockState.PARTIAL, 0);
      } else {
        int index = (int) ((block - change.from) / Crc.BLOCK);
        page.set(block, BlockState.KNOWN, change.op == Op.WRITE ? checksums[index] : Crc.OF_ZEROS);
      }
    }
    table.writeBack.changed(page);
  }
}
