package io.sarsen.volume.checksum;

import io.netty.buffer.ByteBuf;
import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.domain.disk.Extent;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.regions.Intents;
import io.sarsen.volume.regions.RegionSet;
import io.sarsen.volume.steps.Call;
import io.sarsen.volume.steps.FailureStreak;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.GroupCommit;
import io.sarsen.volume.steps.IoFailure;
import java.util.BitSet;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Reads a table's header, keeps what only that holds, and stores intents before their writes. */
final class Headers {
  private static final Logger LOG = LoggerFactory.getLogger(Headers.class);

  /** A partition table or any file system has something in this much of a disk's start. */
  private static final int SAMPLE_BYTES = 128 << 10;

  final Intents intents = new Intents();
  final RegionSet unlearned = new RegionSet();

  /** See {@link TableHeader#erasures}. */
  long erasures;

  private final Table table;
  private final GroupCommit commits = new GroupCommit(this::write);
  private final FailureStreak errors;
  private final RegionSet written = new RegionSet();

  /** Pages that are zeros, and only ceased to be fresh since they share a region with another. */
  private final BitSet zeros = new BitSet();

  /** The intents that are known to be stable. */
  private RegionSet stored = new RegionSet();

  private long sequence;

  private boolean open;
  private boolean outdated;

  Headers(Table table) {
    this.table = table;
    errors = new FailureStreak(table.timers);
  }

  boolean isOpen() {
    return open;
  }

  /** Returns whether a page has never been stored or changed, so that its blocks are zeros. */
  boolean isFresh(int page) {
    return !written.covers(TablePage.offsetOf(page), 1);
  }

  boolean isUnlearned(int page) {
    return unlearned.intersects(TablePage.offsetOf(page), TablePage.COVERED);
  }

  /** Returns the first page from this one on that is not fresh, or -1. */
  int nextWritten(int page) {
    long offset = written.next(TablePage.offsetOf(page));
    return offset < 0 || offset >= coveredBytes() ? -1 : TablePage.numberOf(offset);
  }

  /** Returns how much of a column the table has pages for. That is at least the column's span. */
  long coveredBytes() {
    long pagesBytes = Extent.totalBytes(table.spec.table().extents()) - ChecksumSizes.HEAD_BYTES;
    return pagesBytes / (2L * PageCodec.SLOT_BYTES) * TablePage.COVERED;
  }

  /** Returns whether a page is known to be zeros. It is then no longer, for the caller keeps it. */
  boolean takeZeros(int page) {
    if (isFresh(page)) {
      markWritten(page);
    } else if (!zeros.get(page)) {
      return false;
    }
    zeros.clear(page);
    return true;
  }

  /** The verifier stores the pages that this brings along, so that they too have checksums. */
  private void markWritten(int page) {
    RegionSet before = written.copy();
    written.add(TablePage.offsetOf(page), TablePage.COVERED);
    change();
    long step = 1L << written.shift();
    for (long at = written.next(0);
        step > TablePage.COVERED && at >= 0;
        at = written.next(at + step)) {
      if (!before.covers(at, step)) {
        for (long offset = at; offset < at + step; offset += TablePage.COVERED) {
          int number = TablePage.numberOf(offset);
          if (number != page && !before.covers(offset, 1)) {
            zeros.set(number);
            table.doubts.unverified.set(number, offset < coveredBytes());
          }
        }
      }
    }
  }

  /** Makes a page fresh again that was never stored, and returns whether that could be done. */
  boolean unmark(int page) {
    written.remove(TablePage.offsetOf(page), TablePage.offsetOf(page + 1));
    return isFresh(page);
  }

  /** Has a header written soon. */
  void change() {
    outdated = true;
    table.upkeep.wake();
  }

  boolean isOutdated() {
    return outdated;
  }

  boolean isIdle() {
    return commits.isIdle();
  }

  CompletableFuture<?> commit() {
    return commits.join();
  }

  /** Notes a change of a range, and returns whether its intent is stable already. */
  boolean intend(long offset, long length) {
    var _ = intents.add(offset, length, table.spec.contract(), table.spec.sizeBytes());
    return stored.covers(offset, length);
  }

  /** Returns a step that ends once the intent of a range is stable. */
  CompletableFuture<?> awaitIntent(long offset, long length) {
    if (stored.covers(offset, length)) {
      return Futures.DONE;
    }
    long sinceNs = table.timers.nowNs();
    intents.wanted.add(offset, length);
    return Futures.then(
        commit(),
        _ -> {
          intents.waited(table.timers.nowNs() - sinceNs, table.spec.contract());
          return awaitIntent(offset, length);
        });
  }

  boolean mayClearIntents() {
    return intents.mayBeCleared(table.spec.contract());
  }

  /** Stops counting on the intents that a sweep has cleared, and stores that. */
  CompletableFuture<?> swept() {
    boolean cleared = !intents.wanted.covers(stored);
    stored.retainAll(intents.wanted);
    return Futures.unless(!cleared && !outdated, this::commit);
  }

  /** Reads what an earlier owner left, and doubts the blocks that it may have been writing. */
  CompletableFuture<?> load() {
    return Futures.then(
        table.io.readSlots(
            0, TableHeader.BYTES, TableHeader.STRIDE, Payer.METADATA, errors, this::stepFor),
        Supplier::get);
  }

  private Supplier<CompletableFuture<?>> stepFor(ByteBuf slots) {
    boolean alike =
        slots.slice(0, TableHeader.BYTES).equals(slots.slice(TableHeader.BYTES, TableHeader.BYTES));
    return TableHeader.newestIn(slots, table.context.tableId())
        .<Supplier<CompletableFuture<?>>>map(found -> () -> resume(found, alike))
        .orElse(
            Crc.isBlank(slots, 0, 2 * TableHeader.BYTES) ? this::begin : this::beginAfterDamage);
  }

  /** Slots that differ are written anew, with a number beyond any that an unread one may have. */
  private CompletableFuture<?> resume(TableHeader header, boolean slotsAreAlike) {
    sequence = header.sequence() + (slotsAreAlike ? 0 : 1L << Integer.SIZE);
    if (!slotsAreAlike) {
      change();
    }
    erasures = header.erasures();
    intents.wanted.addAll(header.intents());
    unlearned.addAll(header.unlearned());
    written.addAll(header.written());
    RegionSet doubted = header.intents();
    for (long at = doubted.next(0); at >= 0; at = doubted.next(doubted.runEnd(at))) {
      addWritten(at, doubted.runEnd(at));
    }
    table.findings.resume(header);
    return opened();
  }

  /**
   * Begins a table that has no header. That of a new replica needs none until it is written, but so
   * would one look that has been wiped, and so the data has to be blank too.
   */
  private CompletableFuture<?> begin() {
    if (!table.spec.table().sinceCreation()) {
      return learnAll();
    }
    if (!table.spec.inSync()) {
      return opened();
    }
    Call sample = Call.read(0, SAMPLE_BYTES);
    return Futures.after(
        table.io.toData(sample, Payer.METADATA),
        (_, thrown) -> {
          boolean blank = thrown == null && Crc.isBlank(sample.data, 0, SAMPLE_BYTES);
          sample.data.release();
          if (thrown == null || sample.status() == IoStatus.MEDIUM_ERROR) {
            return blank ? opened() : learnAll();
          }
          return CompletableFuture.failedFuture(thrown);
        });
  }

  private CompletableFuture<?> beginAfterDamage() {
    LOG.warn(
        "A checksum table on pool {} has no intact header, so all of its blocks are in doubt",
        table.context.pool());
    return learnAll();
  }

  private CompletableFuture<?> learnAll() {
    unlearned.add(0, table.spec.sizeBytes());
    addWritten(0, table.spec.sizeBytes());
    outdated = true;
    return opened();
  }

  private CompletableFuture<?> opened() {
    open = true;
    table.doubts.distrust();
    return Futures.DONE;
  }

  private void addWritten(long from, long to) {
    long start = TablePage.offsetOf(TablePage.numberOf(from));
    written.add(start, TablePage.offsetOf(TablePage.numberOf(to - 1) + 1) - start);
  }

  /** Writes both slots at once. If both are torn, every block is in doubt, which is safe. */
  private CompletableFuture<?> write() {
    RegionSet wanted = intents.wanted.copy();
    boolean fua = !stored.covers(wanted);
    TableHeader header =
        new TableHeader(
            ++sequence,
            erasures,
            wanted,
            written,
            unlearned,
            table.findings.damagedBlocks(),
            table.findings.unmended());
    outdated = false;
    long id = table.context.tableId();
    CompletableFuture<?> first = table.io.write(0, header.encode(id), Payer.METADATA, fua);
    CompletableFuture<?> second =
        table.io.write(TableHeader.STRIDE, header.encode(id), Payer.METADATA, fua);
    return Futures.recover(
            Futures.all(List.of(first, second)),
            thrown ->
                IoFailure.statusOf(thrown) == IoStatus.MEDIUM_ERROR
                        && first.isCompletedExceptionally() != second.isCompletedExceptionally()
                    ? Futures.DONE
                    : CompletableFuture.failedFuture(thrown))
        .whenComplete(
            (_, thrown) -> {
              if (thrown != null) {
                change();
              } else if (fua) {
                stored = wanted;
                stored.retainAll(intents.wanted);
              }
            });
  }
}
