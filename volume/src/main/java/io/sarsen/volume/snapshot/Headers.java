package io.sarsen.volume.snapshot;

import io.sarsen.storage.Payer;
import java.util.concurrent.CompletableFuture;

/**
 * The two copies of a store's header. They are written in turn, and one that may be torn goes
 * first, so one is always intact.
 */
final class HeaderCopies {
  private final StoreIo io;
  private int first;

  HeaderCopies(StoreIo io) {
    this.io = io;
  }

  /** The store was opened from this one, and the other may be damaged or older. */
  void keepForLast(int good) {
    first = good ^ 1;
  }

  CompletableFuture<?> write(StoreHeader header) {
    byte[] bytes = header.encode();
    return writeNext(bytes).thenCompose(_ -> writeNext(bytes));
  }

  private CompletableFuture<?> writeNext(byte[] bytes) {
    return io.write((long) first * StoreHeader.MAX_BYTES, bytes, Payer.COPY_OUT)
        .thenRun(() -> first ^= 1);
  }
}
