package io.sarsen.volume.snapshot;

import io.sarsen.storage.Layer;
import io.sarsen.volume.VirtualDisk;
import io.sarsen.volume.Volume;
import io.sarsen.volume.steps.LoopTimers;
import io.sarsen.volume.steps.Timers;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * What a disk's snapshots are given to work with.
 *
 * @param name the disk's, for the log
 * @param disk holds the disk's own bytes
 * @param store holds the snapshot store
 * @param drained returns a step that ends once all that those two have now has ended
 */
public record StoreContext(
    String name,
    Volume disk,
    Layer store,
    Supplier<CompletableFuture<?>> drained,
    Timers timers,
    IndexBudget budget,
    CloneLinks links) {

  public static StoreContext of(
      String name, VirtualDisk disk, IndexBudget budget, CloneLinks links) {
    return new StoreContext(
        name, disk, disk.store(), disk::drained, new LoopTimers(disk.loop()), budget, links);
  }
}
