package io.sarsen.volume;

import io.sarsen.storage.Layer;
import java.util.concurrent.CompletableFuture;

/** A disk as its block map sees it. As a volume, it is the disk with no map. */
public interface Backing extends Volume {
  /** Returns the id by which level 1 knows the disk. */
  long id();

  /** Returns the disk's own space, in whole MiB. A thin disk has none. */
  Layer home();

  /** Returns the disk's snapshot store, addressed from 0. */
  Layer store();

  /**
   * Returns a layer that checks a host's requests, records them as the disk's, and passes them on.
   */
  Layer recording(Layer map);

  /** Returns a step that ends once all that the home and the store have now has ended. */
  CompletableFuture<?> drained();

  /** Returns how much its slowest pool transfers in the time that one more request takes. */
  int seekBytes();

  /** Counts a request as late that level 1 has measured as in time. */
  void countMiss();
}
