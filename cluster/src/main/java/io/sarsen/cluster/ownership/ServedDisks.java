package io.sarsen.cluster.ownership;

import io.sarsen.catalog.DiskRecord;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/**
 * The disks on a gateway's own portal. Each method queues a change behind the disk's earlier ones,
 * and returns at once. It throws {@link ManagerException} if the disk's queue is full.
 */
public interface ServedDisks {
  /** Opens or updates a disk, over the connections that its pools have at the time of the call. */
  CompletableFuture<?> serve(DiskRecord disk);

  /** See {@link io.sarsen.catalog.control.Gateways#withdraw}. */
  CompletableFuture<?> withdraw(DiskRecord disk, boolean force);

  /**
   * Lists a disk without serving it. Initiators are sent to its owner's portals, or with none told
   * to try later.
   */
  CompletableFuture<?> redirect(DiskRecord disk, List<InetSocketAddress> owner);

  /** Waits for a result, and throws what its work threw. */
  static <T> T await(CompletableFuture<T> result) {
    try {
      return result.join();
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    }
  }
}
