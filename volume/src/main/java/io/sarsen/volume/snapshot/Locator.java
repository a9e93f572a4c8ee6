package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.sarsen.domain.disk.ChecksumReport.Hit;
import io.sarsen.domain.disk.Extent;
import io.sarsen.storage.Payer;
import io.sarsen.volume.steps.Futures;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/** Finds out who reads a range of the homes or of the slots, to say what damage there has hit. */
final class Locator {
  private final SnapshotStore store;
  private final Extent range;
  private final List<Hit> hits = new ArrayList<>();
  private int cursor;

  Locator(SnapshotStore store, Extent range) {
    this.store = store;
    this.range = range;
  }

  CompletableFuture<List<Hit>> inHomes() {
    int first = Blocks.grainOf(range.offsetBytes());
    int end = Blocks.grainsFor(range.endBytes());
    return store.pages.using(
        first,
        end,
        Payer.BACKGROUND,
        () -> {
          IntStream.range(first, end).forEach(grain -> add(grain, Place.HOME, grain));
          return completedFuture(hits);
        });
  }

  /** Goes through the whole map, since a slot does not name its grain. */
  CompletableFuture<List<Hit>> inSlots() {
    return Futures.repeat(store.timers, this::step).thenApply(_ -> hits);
  }

  private CompletableFuture<Boolean> step() {
    int first = store.pages.nextWithPage(cursor);
    if (first == MapPages.NO_GRAIN) {
      return completedFuture(false);
    }
    cursor = first + MapPage.GRAINS;
    return store.pages.using(
        first,
        cursor,
        Payer.BACKGROUND,
        () -> {
          Versions all = store.pages.versionsAround(first);
          IntStream.range(0, all.size())
              .filter(i -> Place.isSlot(all.place(i)) && maskIn(all.place(i)) != 0)
              .mapToObj(i -> List.of(first + all.grain(i), all.place(i)))
              .distinct()
              .forEach(found -> add(found.getFirst(), found.getLast(), found.getLast()));
          return completedFuture(true);
        });
  }

  /** Adds what is read of a grain in a place, which is the grain at this position of the range. */
  private void add(int grain, int place, int position) {
    for (Use use : store.map.uses(grain, maskIn(position))) {
      if (use.place() == place && !use.isDead()) {
        List<Long> snapshots =
            use.readers().stream()
                .filter(number -> number != Views.LIVE)
                .mapToObj(number -> store.views.snapshot(number).id)
                .toList();
        int start = Blocks.startOf(use.mask());
        hits.add(
            new Hit(
                new Extent(Blocks.offsetOf(grain) + start, Blocks.endOf(use.mask()) - start),
                use.isLive(),
                snapshots));
      }
    }
  }

  private int maskIn(int position) {
    return Blocks.touched(position, range.offsetBytes(), range.endBytes());
  }
}
