package io.sarsen.volume.checksum;

import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Checksums;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.Integrity;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Payer;
import io.sarsen.volume.checksum.Inspector.Footing;
import io.sarsen.volume.memory.CopyBudget;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.FailureStreak;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.BitSet;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.stream.IntStream;

/**
 * Reads the blocks whose checksums are in doubt or missing, on spare capacity, so that damage from
 * then on is found. It then lists bad blocks that {@link Findings} may lack, and loads the pages
 * that admission has set memory aside for.
 */
final class Verifier {
  private static final int CHUNK = CopyBudget.CHUNK_BYTES;

  private final Table table;
  private final Layer checked;
  private final FailureStreak errors;

  /** The page that it is going through, or -1. */
  private int current = -1;

  private int nextToLoad;
  private int nextToReview = -1;
  private boolean busy;

  /** Takes the layer whose reads are held against this table. */
  Verifier(Table table, Layer checked) {
    this.table = table;
    this.checked = checked;
    errors = new FailureStreak(table.timers);
  }

  boolean isIdle() {
    return !busy && table.doubts.unverified.isEmpty() && nextToReview < 0 && pageToLoad() < 0;
  }

  /** Has the findings review every page. */
  void reviewAll() {
    nextToReview = 0;
    table.upkeep.wake();
  }

  /** Lists the pages that it has yet to finish. */
  IntStream pending() {
    return IntStream.concat(
        table.doubts.unverified.stream(), current < 0 ? IntStream.empty() : IntStream.of(current));
  }

  /** Starts the next step, if there is one. After a failure the next call tries again. */
  void advance() {
    if (busy || table.retired || isIdle()) {
      return;
    }
    if (table.doubts.unverified.isEmpty() && nextToReview >= 0) {
      run(reviewNext());
    } else if (table.doubts.unverified.isEmpty()) {
      int number = pageToLoad();
      run(using(number, _ -> Futures.DONE).thenRun(() -> nextToLoad = number + 1));
    } else if (table.context.buffers().tryAcquire(false)) {
      run(verifyNext().whenComplete((_, _) -> table.context.buffers().release()));
    }
  }

  private void run(CompletableFuture<?> step) {
    busy = true;
    Futures.onEnd(
        step,
        status -> {
          busy = false;
          if (status == IoStatus.OK) {
            table.timers.execute(this::advance);
          }
        });
  }

  private int pageToLoad() {
    return table.spec.contract().checksums() == Checksums.RESIDENT && table.pages.hasRoom()
        ? table.headers.nextWritten(nextToLoad)
        : -1;
  }

  private CompletableFuture<?> reviewNext() {
    int number = table.headers.nextWritten(nextToReview);
    nextToReview = number < 0 ? -1 : number + 1;
    return Futures.unless(
            number < 0,
            () ->
                using(
                    number,
                    page -> {
                      table.findings.review(page);
                      return Futures.DONE;
                    }))
        .whenComplete(
            (_, thrown) ->
                nextToReview = thrown == null ? nextToReview : Math.min(nextToReview, number));
  }

  private CompletableFuture<?> verifyNext() {
    BitSet unverified = table.doubts.unverified;
    int number = unverified.nextSetBit(0);
    unverified.clear(number);
    current = number;
    return Futures.unless(
            table.headers.isFresh(number),
            () ->
                using(number, page -> verify(page, page.offset()))
                    .thenRun(() -> forgetIfBlank(number)))
        .whenComplete(
            (_, thrown) -> {
              current = -1;
              if (thrown != null) {
                unverified.set(number);
              }
            });
  }

  /** Saves storing a page that had an intent, and whose blocks were never written after all. */
  private void forgetIfBlank(int number) {
    TablePage page = table.pages.inMemory(number);
    if (page != null
        && page.blank
        && page.generation == 0
        && page.pins == 0
        && !page.has(page.offset(), page.end(), state -> state != BlockState.KNOWN)
        && table.headers.unmark(number)) {
      table.pages.drop(page);
    }
  }

  private CompletableFuture<?> verify(TablePage page, long from) {
    long to = from + CHUNK;
    if (from == page.end() || table.retired) {
      return Futures.DONE;
    }
    return Futures.unless(!page.has(from, to, BlockState::isUnchecked), () -> learn(page, from))
        .thenCompose(
            _ ->
                Futures.unless(
                    table.spec.alone() || !page.has(from, to, Verifier::needsAnotherCopy),
                    () -> table.context.compare().apply(new Extent(from, CHUNK))))
        .thenCompose(_ -> verify(page, to));
  }

  /** Gives the blocks of a chunk their checksums. A hole needs no read for that. */
  private CompletableFuture<?> learn(TablePage page, long from) {
    long upsets = table.doubts.upsets();
    return Futures.then(
        table.io.toData(new Call(Op.PROBE, from, CHUNK), Payer.BACKGROUND),
        found -> {
          long holeEnd = table.doubts.upsets() == upsets ? from + found.holeBytes() : from;
          for (long block = from; block + Crc.BLOCK <= holeEnd; block += Crc.BLOCK) {
            if (page.state(block).isUnchecked()) {
              var _ = table.inspector.whole(page, block, Crc.OF_ZEROS, Footing.UNLOCKED);
            }
          }
          return Futures.unless(
              !page.has(from, from + CHUNK, BlockState::isUnchecked), () -> read(from));
        });
  }

  /** Reads a chunk. It passes over bad sectors once they have lasted. */
  private CompletableFuture<?> read(long from) {
    Call read = Call.read(from, CHUNK);
    read.sentNs = table.timers.nowNs();
    return Futures.after(
        read.sendTo(checked, Payer.BACKGROUND),
        (_, thrown) -> {
          read.data.release();
          if (thrown == null || read.integrity == Integrity.DAMAGED) {
            return Futures.DONE;
          }
          if (read.status() == IoStatus.MEDIUM_ERROR) {
            errors.failed();
          }
          return IoFailure.unlessOk(
              read.status() == IoStatus.MEDIUM_ERROR && errors.hasLasted()
                  ? IoStatus.OK
                  : read.status());
        });
  }

  private static boolean needsAnotherCopy(BlockState state) {
    return state == BlockState.ADOPTED || state.isDamage();
  }

  private CompletableFuture<?> using(int number, Function<TablePage, CompletableFuture<?>> step) {
    long offset = TablePage.offsetOf(number);
    return table.pages.using(
        offset, offset + 1, Payer.BACKGROUND, () -> step.apply(table.pages.around(offset)));
  }
}
