package io.sarsen.volume.checksum;

import io.sarsen.scheduler.CostModel;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Stores the pages that have changed, on spare capacity. While the replica is being written it does
 * so at a small part of that pace, so that a page which keeps changing costs little.
 */
final class WriteBack {
  private static final int MAX_STORES = 8;
  private static final double MAX_CREDIT = 64;

  private final Table table;

  /** Those with a stale slot or a write under way, the next to be stored first. */
  private final Set<TablePage> dirty = new LinkedHashSet<>();

  /** How many pages may be stored now. */
  private double credit;

  private int stores;
  private boolean idle;
  private boolean failed;

  WriteBack(Table table) {
    this.table = table;
  }

  Stream<TablePage> dirty() {
    return dirty.stream();
  }

  boolean isEmpty() {
    return dirty.isEmpty();
  }

  @Nullable TablePage oldestUnpinned() {
    Predicate<TablePage> unpinned = page -> page.pins == 0;
    return dirty()
        .filter(unpinned.and(page -> page.storing.isDone()))
        .findFirst()
        .or(() -> dirty().filter(unpinned).findFirst())
        .orElse(null);
  }

  void changed(TablePage page) {
    page.blank = false;
    if (page.staleSlots < 2) {
      page.staleSlots = 2;
      dirty.add(page);
      table.upkeep.wake();
    }
  }

  void discard(TablePage page) {
    page.staleSlots = 0;
    dirty.remove(page);
  }

  /** Earns the part of a page's writes that is due for a change of so many bytes. */
  void earn(long bytes) {
    idle = false;
    credit += CostModel.CHECKSUM_STORES_PER_WRITE + 2.0 * bytes / TablePage.COVERED;
  }

  /** Stores what is due. Call it periodically. */
  void tick(boolean quiet) {
    credit = Math.min(MAX_CREDIT, credit + 1);
    idle = quiet;
    failed = false;
    storeSome();
  }

  /** Stores a page in one slot, which is enough for the next owner to find its present state. */
  CompletableFuture<?> store(TablePage page, Payer payer, boolean fua) {
    if (!page.storing.isDone()) {
      return Futures.then(page.storing, _ -> store(page, payer, fua));
    }
    if (!page.equals(table.pages.inMemory(page.number))) {
      return Futures.DONE;
    }
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    page.storing = ended;
    page.staleSlots = Math.max(0, page.staleSlots - 1);
    page.generation++;
    dirty.remove(page);
    dirty.add(page);
    long address = PageCodec.addressOf(page.number) + (long) page.nextSlot * PageCodec.SLOT_BYTES;
    return table
        .io
        .write(address, table.pages.codec().encode(page), payer, fua)
        .whenComplete(
            (_, thrown) -> {
              stored(page, thrown == null);
              ended.complete(true);
            });
  }

  /** Stores a page in both slots, unless they have its present state. */
  CompletableFuture<?> storeWhole(TablePage page, Payer payer) {
    Supplier<CompletableFuture<?>> once =
        () ->
            Futures.then(
                page.storing,
                _ -> Futures.unless(page.staleSlots == 0, () -> store(page, payer, false)));
    return Futures.then(once.get(), _ -> once.get());
  }

  /** Stores every page, or as many as it can until a time. */
  CompletableFuture<?> storeAll(long untilNs) {
    return Futures.repeat(
        table.timers,
        () ->
            Futures.all(
                    dirty().limit(MAX_STORES).toList().stream()
                        .map(page -> storeWhole(page, Payer.METADATA))
                        .toList())
                .thenApply(_ -> !dirty.isEmpty() && table.timers.nowNs() - untilNs < 0));
  }

  private void stored(TablePage page, boolean succeeded) {
    if (!succeeded) {
      page.staleSlots = 2;
      return;
    }
    page.nextSlot ^= 1;
    page.storesOwed = Math.max(0, page.storesOwed - 1);
    if (page.staleSlots == 0) {
      page.storesOwed = 0;
      dirty.remove(page);
    }
  }

  private void storeSome() {
    while (stores < MAX_STORES
        && !failed
        && !table.retired
        && (credit >= 1 || idle || !table.pages.hasRoom())) {
      TablePage next = dirty().filter(page -> page.storing.isDone()).findFirst().orElse(null);
      if (next == null) {
        return;
      }
      credit = Math.max(0, credit - 1);
      stores++;
      Futures.onEnd(
          store(next, Payer.BACKGROUND, false),
          status -> {
            stores--;
            failed |= status != IoStatus.OK;
            storeSome();
          });
    }
  }
}
