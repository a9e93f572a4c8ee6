package io.sarsen.volume.snapshot;

import io.sarsen.storage.Pool;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.stream.IntStream;

/** One slot of the log of format 1. Each sector has its own checksum. */
final class V1Segment {
  private static final int SECTOR = Pool.SECTOR_BYTES;
  private static final int RECORD_BYTES = 16;

  /** The first place of a sector holds its checksum and its count. */
  private static final int PER_SECTOR = SECTOR / RECORD_BYTES - 1;

  /** Receives records in the order in which they were added. */
  interface Reader {
    void accept(int grain, int era, int place);
  }

  private final ByteBuffer bytes;

  V1Segment(byte[] stored) {
    bytes = ByteBuffer.wrap(stored);
  }

  boolean isIntact() {
    return sectors().allMatch(this::isIntact);
  }

  /**
   * Takes each damaged sector from a copy that has it intact, or else from one in which a single
   * bit is flipped. CRC32C has a Hamming distance of 6 over a sector, so that cannot be mistaken
   * for up to four flipped bits. False if some sector is still damaged.
   */
  boolean mendFrom(List<byte[]> stored) {
    List<V1Segment> copies = stored.stream().map(V1Segment::new).toList();
    return sectors()
        .filter(sector -> !isIntact(sector))
        .allMatch(
            sector ->
                copies.stream()
                    .filter(copy -> copy.isIntact(sector))
                    .findFirst()
                    .or(() -> copies.stream().filter(copy -> copy.unflip(sector)).findFirst())
                    .map(copy -> bytes.put(sector, copy.bytes, sector, SECTOR))
                    .isPresent());
  }

  /** Reads the records of a segment that is intact. */
  void replay(Reader reader) {
    for (int sector = 0; sector < Blocks.GRAIN_BYTES; sector += SECTOR) {
      for (int record = 1; record <= bytes.getInt(sector + 4); record++) {
        int at = sector + record * RECORD_BYTES;
        reader.accept((int) bytes.getLong(at), bytes.getInt(at + 8), bytes.getInt(at + 12));
      }
    }
  }

  private static IntStream sectors() {
    return IntStream.range(0, Blocks.GRAIN_BYTES / SECTOR).map(number -> number * SECTOR);
  }

  private boolean isIntact(int sector) {
    int count = bytes.getInt(sector + 4);
    return count >= 0
        && count <= PER_SECTOR
        && bytes.getInt(sector)
            == (count == 0 ? 0 : Piece.checksumOf(bytes.array(), sector + 4, SECTOR - 4));
  }

  private boolean unflip(int sector) {
    for (int bit = 0; bit < SECTOR * Byte.SIZE; bit++) {
      flip(sector, bit);
      if (isIntact(sector)) {
        return true;
      }
      flip(sector, bit);
    }
    return false;
  }

  private void flip(int sector, int bit) {
    int at = sector + bit / Byte.SIZE;
    bytes.put(at, (byte) (bytes.get(at) ^ (1 << (bit % Byte.SIZE))));
  }
}
