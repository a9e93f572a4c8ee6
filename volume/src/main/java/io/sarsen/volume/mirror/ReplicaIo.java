package io.sarsen.volume.mirror;

import io.sarsen.storage.IoStatus;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** The way to one replica. Everything completes on the mirror's thread, and never at once. */
public interface ReplicaIo {
  /** It keeps a reference to the buffer for as long as it needs it. */
  void submit(ColumnRequest request);

  /** Finds out whether the pool takes writes, without touching a device. */
  void ping(Consumer<IoStatus> onAnswer);

  /** See {@link io.sarsen.storage.Pool#writeLosses}. */
  long writeLosses();

  /** See {@link io.sarsen.storage.Pool#confirmedAtNs}. */
  long confirmedAtNs(long nowNs);

  /** See {@link io.sarsen.storage.Pool#isShared}. */
  boolean isShared();

  /** Whether the pool has kept some request for several seconds. */
  boolean isStuck(long nowNs);

  /** Says that no work on spare capacity is to come for now. */
  void rest();

  /** Completes once the pool has no request of this replica. */
  CompletableFuture<?> close();
}
