package io.sarsen.volume.snapshot;

import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/**
 * Bounds the memory of the indexes of all of a gateway's stores. Once it is spent, the store that
 * has most beyond its reserves must make room, and the others may overdraw it by a quarter
 * meanwhile. So one disk never costs another a snapshot. Any thread may call it.
 */
public final class IndexBudget {

  /** Eight, and the room that arrays keep for growing. */
  private static final int BYTES_PER_ENTRY = 10;

  /** One store's header can list no more log than this needs. */
  private static final long MAX_ENTRIES_PER_STORE = 1 << 26;

  /** A grain that has changed may have a tombstone beside its entry. */
  private static final int ENTRIES_PER_GRAIN = 2;

  /** One store's part. Only that store's thread changes it. */
  final class Account {
    private final AtomicLong own = new AtomicLong();
    private volatile long reserved;
    private boolean closed;

    void add(long more) {
      if (!closed) {
        own.addAndGet(more);
        entries.addAndGet(more);
      }
    }

    void setReserve(long bytes) {
      reserved = bytes / GrainRange.GRAIN_BYTES * ENTRIES_PER_GRAIN;
    }

    boolean allowsMore() {
      return !mustPay() && !isOverdrawn();
    }

    /** Returns whether this store gets no more entries until it has given something up. */
    boolean mustPay() {
      return own.get() >= MAX_ENTRIES_PER_STORE
          || (entries.get() >= maxEntries
              && excess() > 0
              && accounts.stream().allMatch(other -> other.excess() <= excess()));
    }

    /**
     * Returns whether this store must give something up now, since no store gets more entries until
     * then.
     */
    boolean holdsOthersUp() {
      return isOverdrawn() && accounts.size() > 1 && mustPay();
    }

    /** Gives its part back. Work that is still ending may go on using it. */
    void close() {
      add(-own.get());
      closed = true;
      accounts.remove(this);
    }

    private long excess() {
      return own.get() - reserved;
    }
  }

  private final AtomicLong entries = new AtomicLong();
  private final Set<Account> accounts = ConcurrentHashMap.newKeySet();
  private final long maxEntries;

  public IndexBudget(long bytes) {
    maxEntries = bytes / BYTES_PER_ENTRY;
  }

  Account open() {
    Account account = new Account();
    accounts.add(account);
    return account;
  }

  private boolean isOverdrawn() {
    return entries.get() > maxEntries + maxEntries / 4;
  }
}
