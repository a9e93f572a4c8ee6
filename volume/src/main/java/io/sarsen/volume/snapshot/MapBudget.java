package io.sarsen.volume.snapshot;

/**
 * Bounds the memory of the map pages of all of a gateway's disks. What a disk has been granted is
 * never taken back for another. A disk that is refused more drops its own pages.
 */
public final class MapBudget {
  private static final long MAX_UNIT_BYTES = 1 << 20;

  private static final int MIN_UNITS = 256;

  /** The most for a disk that is promised no latency. */
  private static final long MAX_UNPROMISED_BYTES = 64 << 20;

  /** One disk's part. Only that disk's thread calls it. */
  final class Account {
    private long grantedBytes;
    private boolean closed;

    /** Returns whether the disk may have so much, and gives back what it does not need. */
    boolean allows(long bytes, boolean promised) {
      long wanted = Math.max(0, Math.ceilDiv(bytes, unitBytes) - 1) * unitBytes;
      if (!closed && wanted != grantedBytes && grant(wanted - grantedBytes, bytes, promised)) {
        grantedBytes = wanted;
      }
      return wanted <= grantedBytes;
    }

    void close() {
      var _ = allows(0, false);
      closed = true;
    }
  }

  private final long maxBytes;

  /** Each disk may have this much beside the budget, and is granted more in units of it. */
  private final long unitBytes;

  private long totalBytes;

  public MapBudget(long maxBytes) {
    this.maxBytes = maxBytes;
    unitBytes = Math.clamp(maxBytes / MIN_UNITS, 1, MAX_UNIT_BYTES);
  }

  Account open() {
    return new Account();
  }

  /** Disks with no promise get nothing of the upper half. */
  private synchronized boolean grant(long moreBytes, long diskBytes, boolean promised) {
    boolean fits =
        promised
            ? totalBytes + moreBytes <= maxBytes
            : totalBytes + moreBytes <= maxBytes / 2 && diskBytes <= MAX_UNPROMISED_BYTES;
    totalBytes += moreBytes < 0 || fits ? moreBytes : 0;
    return moreBytes < 0 || fits;
  }
}
