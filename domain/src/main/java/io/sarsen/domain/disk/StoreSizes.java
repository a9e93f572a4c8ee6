package io.sarsen.domain.disk;

/** What the manager and the gateway both know of the size of a snapshot store. */
public final class StoreSizes {

  public static final int MAX_SNAPSHOTS = 256;

  /** A restore keeps a bit in memory for each grain of its disk. */
  public static final long MAX_DISK_BYTES = 64L << 40;

  public static final long MAX_STORE_BYTES = 4L << 40;

  /** A bitmap has a bit for each 64 KiB, and is stored twice, once with checksums. */
  private static final long DISK_BYTES_PER_BITMAP_BYTE = 250 << 10;

  /** The log takes less than this part of what is saved, even while it is compacted. */
  private static final int LOG_DIVISOR = 256;

  private StoreSizes() {}

  /** What a store needs to save this much of a disk: its headers, its log and a bitmap as well. */
  public static long toHold(long savedBytes, long diskBytes) {
    return savedBytes
        + savedBytes / LOG_DIVISOR
        + diskBytes / DISK_BYTES_PER_BITMAP_BYTE
        + Extent.UNIT_BYTES;
  }
}
