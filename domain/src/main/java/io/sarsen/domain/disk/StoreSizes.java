package io.sarsen.domain.disk;

/** What the manager and the gateway both know of the size of a snapshot store. */
public final class StoreSizes {

  public static final int MAX_SNAPSHOTS = 256;

  /** The unit in which a store gives out space. It is part of the stored format. */
  public static final int GRAIN_BYTES = 64 << 10;

  /** The map counts grains and slots in 30 bits. */
  public static final long MAX_DISK_BYTES = 64L << 40;

  public static final long MAX_STORE_BYTES = MAX_DISK_BYTES;

  /** A gateway reads the whole journal when it opens a disk. */
  private static final long MAX_JOURNAL_BYTES = 8 << 20;

  private static final int JOURNAL_DIVISOR = 32;

  /** The map takes less than this part of what it maps, with the room for its next checkpoint. */
  private static final int MAP_DIVISOR = 128;

  private StoreSizes() {}

  /** Returns the size that the journal of a store should have. It may be half or twice that. */
  public static long journalBytes(long storeBytes) {
    return Math.min(MAX_JOURNAL_BYTES, storeBytes / JOURNAL_DIVISOR);
  }

  /** Returns what a store needs to hold so much data: its headers, its journal and its map too. */
  public static long toHold(long dataBytes) {
    return dataBytes + dataBytes / MAP_DIVISOR + journalBytes(2 * dataBytes) + Extent.UNIT_BYTES;
  }
}
