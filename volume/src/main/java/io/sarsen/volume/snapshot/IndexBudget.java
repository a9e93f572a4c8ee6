package io.sarsen.volume.snapshot;

import java.util.concurrent.atomic.AtomicLong;

/** Bounds the memory of the indexes of all of a gateway's stores. Any thread may call it. */
public final class IndexBudget {

  /** Eight, and the room that arrays keep for growing. */
  private static final int BYTES_PER_ENTRY = 10;

  /** One store's header can list no more log than this needs. */
  private static final long MAX_ENTRIES_PER_STORE = 1 << 26;

  private final AtomicLong entries = new AtomicLong();
  private final long maxEntries;

  public IndexBudget(long bytes) {
    maxEntries = bytes / BYTES_PER_ENTRY;
  }

  void add(long more) {
    entries.addAndGet(more);
  }

  /** Whether an index that has this many entries may have more. */
  boolean allowsMore(long own) {
    return own < MAX_ENTRIES_PER_STORE && entries.get() < maxEntries;
  }
}
