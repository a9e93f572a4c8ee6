package io.sarsen.volume;

import java.util.concurrent.CompletableFuture;

/** A disk below its snapshots. It also takes requests to their store, and for spare capacity. */
public interface BackingDisk extends Volume {

  /**
   * Completes on the loop once all that any pool has of it now has ended, a mirror's own work too.
   */
  CompletableFuture<?> drained();

  /** As {@link #assuredIops}, for what it sends on spare capacity. */
  double spareIops();

  double spareBytesPerSecond();
}
