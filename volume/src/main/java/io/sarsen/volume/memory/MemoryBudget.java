package io.sarsen.volume.memory;

/**
 * Bounds the memory of the block maps and the checksums of all of a gateway's disks. What a disk
 * with a promise has been granted is never taken back for another. The others get equal parts of
 * the lower half. A disk that is refused drops its own pages.
 */
public final class MemoryBudget {
  private static final long MAX_UNIT_BYTES = 1 << 20;
  private static final int MIN_UNITS = 256;

  /** The part of one map or one replica's checksums. Only that disk's thread calls it. */
  public final class Account {
    private long grantedBytes;
    private boolean sharing;
    private boolean closed;

    /** Returns whether it may have so much, and gives back what it does not need. */
    public boolean allows(long bytes, boolean promised) {
      long wanted = Math.max(0, Math.ceilDiv(bytes, unitBytes) - 1) * unitBytes;
      if (!closed && (wanted != grantedBytes || sharing != (wanted > 0 && !promised))) {
        grant(this, wanted, promised);
      }
      return wanted <= grantedBytes && (!sharing || wanted <= equalPartBytes);
    }

    /** Returns whether it has more than each account may have beside the budget. */
    public boolean hasGrant() {
      return grantedBytes > 0;
    }

    public void close() {
      var _ = allows(0, false);
      closed = true;
    }
  }

  private final long maxBytes;

  /** Each account may have this much beside the budget, and is granted more in units of it. */
  private final long unitBytes;

  private long totalBytes;

  /** The accounts with no promise that want more than a unit. */
  private int sharers;

  private volatile long equalPartBytes;

  public MemoryBudget(long maxBytes) {
    this.maxBytes = maxBytes;
    unitBytes = Math.clamp(maxBytes / MIN_UNITS, 1, MAX_UNIT_BYTES);
  }

  /** Returns a budget of half of this process's heap. */
  public static MemoryBudget ofHeap() {
    return new MemoryBudget(Runtime.getRuntime().maxMemory() / 2);
  }

  public Account open() {
    return new Account();
  }

  private synchronized void grant(Account account, long wanted, boolean promised) {
    sharers -= account.sharing ? 1 : 0;
    account.sharing = wanted > 0 && !promised;
    sharers += account.sharing ? 1 : 0;
    equalPartBytes = maxBytes / 2 / Math.max(1, sharers);
    long total = totalBytes + wanted - account.grantedBytes;
    if (wanted < account.grantedBytes
        || (promised ? total <= maxBytes : total <= maxBytes / 2 && wanted <= equalPartBytes)) {
      totalBytes = total;
      account.grantedBytes = wanted;
    }
  }
}
