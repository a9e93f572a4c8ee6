package io.sarsen.volume.snapshot;

import io.sarsen.volume.Backing;
import io.sarsen.volume.memory.MemoryBudget;
import io.sarsen.volume.steps.LoopTimers;
import io.sarsen.volume.steps.Timers;

/**
 * What a disk's snapshots are given to work with.
 *
 * @param name the disk's, for the log
 */
public record StoreContext(
    String name, Backing disk, Timers timers, MemoryBudget budget, CloneLinks links) {
  public static StoreContext of(String name, Backing disk, MemoryBudget budget, CloneLinks links) {
    return new StoreContext(name, disk, new LoopTimers(disk.loop()), budget, links);
  }
}
