package io.sarsen.volume.snapshot;

import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.Pool;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;

/**
 * One slot of the log, or of the checksummed copy of a {@link FillBitmap}. Each sector has its own
 * checksum, so a write that a loss of power tears leaves every earlier record intact.
 */
final class LogSegment {

  private static final int SECTOR = Pool.SECTOR_BYTES;
  private static final int RECORD_BYTES = 16;

  /** The first place of a sector holds its checksum and its count. */
  private static final int PER_SECTOR = SECTOR / RECORD_BYTES - 1;

  /** The bytes of a sector that hold records. */
  static final int PAYLOAD_BYTES = PER_SECTOR * RECORD_BYTES;

  static final int CAPACITY = Slots.BYTES / SECTOR * PER_SECTOR;

  /** Receives records in the order in which they were added. */
  interface Reader {
    void accept(long grain, int era, int place);
  }

  private final ByteBuffer bytes;
  private int size;

  LogSegment() {
    this(new byte[Slots.BYTES]);
  }

  LogSegment(byte[] stored) {
    bytes = ByteBuffer.wrap(stored);
  }

  static int toHold(long records) {
    return (int) Math.ceilDiv(records, CAPACITY);
  }

  int size() {
    return size;
  }

  void add(long grain, int era, int place) {
    int sector = size / PER_SECTOR * SECTOR;
    int count = size++ % PER_SECTOR + 1;
    int at = sector + count * RECORD_BYTES;
    bytes.putLong(at, grain).putInt(at + 8, era).putInt(at + 12, place).putInt(sector + 4, count);
  }

  /** Where the page that holds this record starts. */
  static int pageOf(int record) {
    return record / PER_SECTOR * SECTOR / IoBuffers.ALIGNMENT * IoBuffers.ALIGNMENT;
  }

  /** The pages from that of this record to that of the last. */
  byte[] pagesFrom(int record) {
    return sealed(pageOf(record), pageOf(size - 1) + IoBuffers.ALIGNMENT);
  }

  /** Returns these bytes as whole sectors with checksums, in the place of records. */
  static byte[] seal(byte[] payload) {
    int sectors = payload.length / PAYLOAD_BYTES;
    LogSegment segment = new LogSegment(new byte[sectors * SECTOR]);
    for (int i = 0; i < sectors; i++) {
      segment.bytes.putInt(i * SECTOR + 4, PER_SECTOR);
      segment.bytes.put(i * SECTOR + RECORD_BYTES, payload, i * PAYLOAD_BYTES, PAYLOAD_BYTES);
    }
    return segment.sealed(0, sectors * SECTOR);
  }

  /** Returns what {@link #seal} was given. A sector that was never written gives zeros. */
  byte[] payload() {
    ByteBuffer payload = ByteBuffer.allocate(Slots.BYTES / SECTOR * PAYLOAD_BYTES);
    sectors()
        .filter(sector -> bytes.getInt(sector + 4) != 0)
        .forEach(
            sector ->
                payload.put(
                    sector / SECTOR * PAYLOAD_BYTES, bytes, sector + RECORD_BYTES, PAYLOAD_BYTES));
    return payload.array();
  }

  byte[] whole() {
    return sealed(0, Slots.BYTES);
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
    List<LogSegment> copies = stored.stream().map(LogSegment::new).toList();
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

  /** Reads what was stored, which is intact. After that more can be added. */
  void replay(Reader reader) {
    for (int sector = 0; sector < Slots.BYTES; sector += SECTOR) {
      int count = bytes.getInt(sector + 4);
      for (int at = sector + RECORD_BYTES;
          at <= sector + count * RECORD_BYTES;
          at += RECORD_BYTES) {
        reader.accept(bytes.getLong(at), bytes.getInt(at + 8), bytes.getInt(at + 12));
      }
      size = count == 0 ? size : sector / SECTOR * PER_SECTOR + count;
    }
  }

  private static IntStream sectors() {
    return IntStream.range(0, Slots.BYTES / SECTOR).map(number -> number * SECTOR);
  }

  private boolean isIntact(int sector) {
    int count = bytes.getInt(sector + 4);
    return count >= 0
        && count <= PER_SECTOR
        && bytes.getInt(sector) == (count == 0 ? 0 : checksum(sector));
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

  private byte[] sealed(int from, int to) {
    for (int sector = from; sector < to; sector += SECTOR) {
      bytes.putInt(sector, bytes.getInt(sector + 4) == 0 ? 0 : checksum(sector));
    }
    return Arrays.copyOfRange(bytes.array(), from, to);
  }

  private int checksum(int sector) {
    CRC32C crc = new CRC32C();
    crc.update(bytes.array(), sector + 4, SECTOR - 4);
    return (int) crc.getValue();
  }

  /** Takes back the records from this one on. */
  void truncate(int kept) {
    if (kept < size) {
      int sector = kept / PER_SECTOR * SECTOR;
      Arrays.fill(
          bytes.array(), sector + (kept % PER_SECTOR + 1) * RECORD_BYTES, Slots.BYTES, (byte) 0);
      bytes.putInt(sector + 4, kept % PER_SECTOR);
      size = kept;
    }
  }
}
