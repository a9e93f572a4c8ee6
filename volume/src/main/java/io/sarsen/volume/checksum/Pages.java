package io.sarsen.volume.checksum;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.ByteBuf;
import io.netty.util.collection.IntObjectHashMap;
import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.scheduler.Checksums;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.memory.MemoryBudget;
import io.sarsen.volume.steps.FailureStreak;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.IoFailure;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The pages of a table that are in memory. It loads them on demand, within its budget. */
final class Pages {
  private record Load(CompletableFuture<?> done, Payer payer) {}

  private final Table table;
  private final MemoryBudget.Account budget;
  private final PageCodec codec;
  private final FailureStreak errors;
  private final IntObjectHashMap<TablePage> byNumber = new IntObjectHashMap<>();
  private final IntObjectHashMap<Load> loads = new IntObjectHashMap<>();

  /** The next to be dropped comes first. */
  private final ArrayDeque<TablePage> resident = new ArrayDeque<>();

  Pages(Table table) {
    this.table = table;
    budget = table.context.memory().open();
    codec = new PageCodec(table.context.tableId());
    errors = new FailureStreak(table.timers);
  }

  PageCodec codec() {
    return codec;
  }

  @Nullable TablePage inMemory(int number) {
    return byNumber.get(number);
  }

  /** Returns the page of a block, which the caller has pinned. */
  TablePage around(long block) {
    return requireNonNull(byNumber.get(TablePage.numberOf(block)));
  }

  /** Returns whether the checksums of a range can be had without reading the table. */
  boolean areAtHand(long from, long to) {
    for (int number = TablePage.numberOf(from); TablePage.offsetOf(number) < to; number++) {
      if (!byNumber.containsKey(number) && !table.headers.isFresh(number)) {
        return false;
      }
    }
    return true;
  }

  /** Pins the pages of a range, and returns true, if all are in memory. */
  boolean tryPin(long from, long to) {
    for (int number = TablePage.numberOf(from); TablePage.offsetOf(number) < to; number++) {
      if (!byNumber.containsKey(number)) {
        return false;
      }
    }
    addPins(from, to, 1);
    return true;
  }

  void unpin(long from, long to) {
    addPins(from, to, -1);
  }

  /** Runs a step with the pages of a short range in memory, where they stay until it has ended. */
  CompletableFuture<?> using(long from, long to, Payer payer, Supplier<CompletableFuture<?>> step) {
    if (from >= to) {
      return Futures.attempt(step);
    }
    int number = TablePage.numberOf(from);
    TablePage page = byNumber.get(number);
    if (page == null) {
      return Futures.then(load(number, payer), _ -> using(from, to, payer, step));
    }
    page.pins++;
    page.recentlyUsed = true;
    return using(page.end(), to, payer, step).whenComplete((_, _) -> page.pins--);
  }

  boolean hasRoom() {
    return fits(1);
  }

  /** Returns whether it has memory that other disks may come to want. */
  boolean hasSharedMemory() {
    return budget.hasGrant() && !isAdmitted();
  }

  /** Drops clean pages while there is no room for so many more, and returns whether there is. */
  boolean trim(int more) {
    for (int left = 2 * resident.size(); !fits(more); left--) {
      if (left == 0) {
        return false;
      }
      TablePage page = resident.remove();
      if (page.pins > 0 || !page.isClean() || page.recentlyUsed) {
        page.recentlyUsed = false;
        resident.add(page);
      } else {
        byNumber.remove(page.number);
      }
      if (isAdmitted()) {
        table.findings.warn(
            "Requests may be late, since its gateway has no memory for all of its checksums."
                + " Give the gateway as large a heap as the manager has.");
      }
    }
    return true;
  }

  void drop(TablePage page) {
    byNumber.remove(page.number);
    resident.remove(page);
    table.writeBack.discard(page);
  }

  void close() {
    budget.close();
  }

  private boolean fits(int more) {
    long pages = byNumber.size() + loads.size() + (long) more;
    return budget.allows(pages * ChecksumSizes.PAGE_BYTES, isAdmitted());
  }

  private boolean isAdmitted() {
    return table.spec.contract().checksums() == Checksums.RESIDENT;
  }

  private void addPins(long from, long to, int count) {
    for (int number = TablePage.numberOf(from); TablePage.offsetOf(number) < to; number++) {
      TablePage page = requireNonNull(byNumber.get(number));
      page.pins += count;
      page.recentlyUsed = true;
    }
  }

  /** Loads a page. A request does not wait for a load on spare capacity, but starts its own. */
  private CompletableFuture<?> load(int number, Payer payer) {
    Load known = loads.get(number);
    if (known != null && (payer.usesSpareCapacity() || !known.payer().usesSpareCapacity())) {
      return known.done();
    }
    TablePage dirty = trim(1) ? null : table.writeBack.oldestUnpinned();
    if (dirty != null) {
      return clean(dirty, payer);
    }
    if (table.headers.takeZeros(number)) {
      TablePage page = new TablePage(number);
      page.fillWithZeros(0, TablePage.BLOCKS, BlockState.KNOWN);
      keep(page);
      table.doubts.applyTo(page);
      table.writeBack.changed(page);
      return Futures.DONE;
    }
    CompletableFuture<Boolean> done = new CompletableFuture<>();
    Load load = new Load(done, payer);
    loads.put(number, load);
    Futures.onEnd(
        table.io.readSlots(
            PageCodec.addressOf(number),
            PageCodec.SLOT_BYTES,
            PageCodec.SLOT_BYTES,
            payer,
            errors,
            slots -> load.equals(loads.get(number)) && decode(number, slots)),
        status -> {
          loads.remove((Integer) number, load);
          if (status == IoStatus.OK) {
            done.complete(true);
          } else {
            done.completeExceptionally(new IoFailure(status));
          }
        });
    return done;
  }

  /**
   * Stores a page so that it can be dropped. If that fails it goes all the same, as in a crash,
   * since a pool that takes no writes can still be read.
   */
  private CompletableFuture<?> clean(TablePage page, Payer payer) {
    return Futures.recover(
        table.writeBack.storeWhole(page, payer),
        thrown -> {
          if (IoFailure.statusOf(thrown) == IoStatus.UNAVAILABLE) {
            return CompletableFuture.failedFuture(thrown);
          }
          if (page.pins == 0 && page.storing.isDone() && page.equals(inMemory(page.number))) {
            drop(page);
            table.doubts.distrust();
          }
          return Futures.DONE;
        });
  }

  private boolean decode(int number, ByteBuf slots) {
    TablePage page = new TablePage(number);
    if (codec.decode(slots, page, !table.headers.isUnlearned(number))) {
      table.findings.tableDamaged(page);
      table.doubts.unverified.set(number);
    }
    keep(page);
    if (page.staleSlots > 0) {
      table.writeBack.changed(page);
    }
    boolean blank = page.blank;
    table.doubts.applyTo(page);
    page.blank = blank;
    table.upkeep.wake();
    return true;
  }

  private void keep(TablePage page) {
    page.recentlyUsed = true;
    byNumber.put(page.number, page);
    resident.add(page);
  }
}
