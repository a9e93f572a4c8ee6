package io.sarsen.domain.disk;

/** The sizes of a replica's checksum table, which the manager and the gateways both go by. */
public final class ChecksumSizes {
  /** What has one checksum. */
  public static final int BLOCK_BYTES = 4096;

  /** How much of a column one page covers. */
  public static final int COVERED_BYTES = 16 << 20;

  /** What a page takes in memory, and in each of its two slots. */
  public static final int PAGE_BYTES = 20 << 10;

  /** The two slots of the header, and the space between. The pages follow. */
  public static final int HEAD_BYTES = 64 << 10;

  private ChecksumSizes() {}

  /** Returns the space of the table for a column with this span of addresses. */
  public static long tableBytes(long spanBytes) {
    return Math.ceilDiv(HEAD_BYTES + 2 * memoryBytes(spanBytes), Extent.UNIT_BYTES)
        * Extent.UNIT_BYTES;
  }

  /** Returns the memory for all pages of such a table. */
  public static long memoryBytes(long spanBytes) {
    return Math.ceilDiv(spanBytes, COVERED_BYTES) * PAGE_BYTES;
  }
}
