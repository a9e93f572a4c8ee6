package io.sarsen.volume.snapshot;

import io.sarsen.volume.BackingDisk;
import io.sarsen.volume.mirror.Timers;

/**
 * What a disk's snapshots are given to work with.
 *
 * @param name the disk's, for the log
 */
public record StoreContext(
    String name, BackingDisk disk, Timers timers, IndexBudget budget, CloneLinks links) {}
