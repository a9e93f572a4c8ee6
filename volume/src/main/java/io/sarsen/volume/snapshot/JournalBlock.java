package io.sarsen.volume.snapshot;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.CostModel;
import io.sarsen.storage.Pool;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;

/**
 * 4 KiB of the journal, which one write stores twice in a row. The block is written again as it
 * gains records. Each sector has its own checksum, so a write that a loss of power tears leaves
 * every earlier record intact.
 */
final class JournalBlock {
  /** Both copies. */
  static final int STORED_BYTES = CostModel.MAP_RECORD_BYTES;

  static final int PER_SLOT = Blocks.GRAIN_BYTES / STORED_BYTES;

  private static final int SECTOR = Pool.SECTOR_BYTES;
  private static final int SECTORS = Blocks.BYTES / SECTOR;

  // Where a sector has each field. Its checksum comes first.
  private static final int STAMP = 4;
  private static final int FLUSHED = 12;
  private static final int COUNT = 20;
  private static final int RECORDS = 21;

  /** Where it lies in the store. */
  final long address;

  /** The highest sequence of its records. */
  long newest;

  /** The lowest sequence that it has gained or lost since it was last written. */
  long oldestUnwritten = Long.MAX_VALUE;

  boolean writing;

  /** Whether it takes no more records. */
  boolean closed;

  private final long storeId;
  private final ByteBuffer bytes = ByteBuffer.allocate(Blocks.BYTES);

  /** A bit for each sector that needs a new checksum. */
  private int changed = (1 << SECTORS) - 1;

  private int end = RECORDS;

  /** Makes an empty block. */
  JournalBlock(long storeId, long address) {
    this.storeId = storeId;
    this.address = address;
  }

  int slot() {
    return Blocks.grainOf(address);
  }

  /** Adds a record, or closes the block if it has no room for that. */
  boolean add(MapRecord record) {
    int sector = (end - 1) / SECTOR;
    if (end + record.bytes() > (sector + 1) * SECTOR) {
      closed = ++sector == SECTORS;
      if (closed) {
        return false;
      }
      end = sector * SECTOR + RECORDS;
    }
    record.encode(bytes.position(end));
    end = bytes.position();
    bytes.put(sector * SECTOR + COUNT, (byte) (bytes.get(sector * SECTOR + COUNT) + 1));
    changed |= 1 << sector;
    newest = Math.max(newest, record.sequence());
    oldestUnwritten = Math.min(oldestUnwritten, record.sequence());
    return true;
  }

  List<MapRecord> records() {
    return IntStream.range(0, SECTORS).mapToObj(this::recordsIn).flatMap(List::stream).toList();
  }

  /** Replaces each record with one that is no longer, leaves out the empty ones, and closes it. */
  void replaceAll(UnaryOperator<MapRecord> change) {
    closed = true;
    for (int sector = 0; sector < SECTORS; sector++) {
      List<MapRecord> kept =
          recordsIn(sector).stream().map(change).filter(each -> each.mask() != 0).toList();
      bytes.put(sector * SECTOR + COUNT, (byte) kept.size()).position(sector * SECTOR + RECORDS);
      kept.forEach(record -> record.encode(bytes));
    }
    changed = (1 << SECTORS) - 1;
  }

  /**
   * Puts both copies into a buffer.
   *
   * @param stamp rises with each write of the journal
   * @param flushed the records up to this one are stable, with their data
   */
  void seal(long stamp, long flushed, ByteBuf into, int index) {
    changed |= 1 << ((end - 1) / SECTOR);
    for (; changed != 0; changed &= changed - 1) {
      int at = Integer.numberOfTrailingZeros(changed) * SECTOR;
      bytes.putLong(at + STAMP, stamp).putLong(at + FLUSHED, flushed);
      bytes.putInt(at, checksum(bytes.array(), at));
    }
    into.setBytes(index, bytes.array()).setBytes(index + Blocks.BYTES, bytes.array());
  }

  /**
   * Takes each sector from the copy that has it intact and newest, and closes the block.
   *
   * @return whether every sector was found. One that was not is empty.
   */
  boolean load(List<byte[]> copies) {
    boolean whole = true;
    closed = true;
    for (int at = 0; at < Blocks.BYTES; at += SECTOR) {
      long stamp = -1;
      for (byte[] copy : copies) {
        ByteBuffer found = ByteBuffer.wrap(copy);
        if (found.getLong(at + STAMP) > stamp && found.getInt(at) == checksum(copy, at)) {
          stamp = found.getLong(at + STAMP);
          bytes.put(at, copy, at, SECTOR);
        }
      }
      whole &= stamp >= 0;
    }
    return whole;
  }

  /** Returns the highest stamp of a block that was loaded. */
  long stamp() {
    return highest(STAMP);
  }

  /** Returns up to which record a block that was loaded says that the journal was flushed. */
  long flushed() {
    return highest(FLUSHED);
  }

  private long highest(int field) {
    return IntStream.range(0, SECTORS)
        .mapToLong(sector -> bytes.getLong(sector * SECTOR + field))
        .max()
        .orElseThrow();
  }

  private List<MapRecord> recordsIn(int sector) {
    MapRecord[] records = new MapRecord[bytes.get(sector * SECTOR + COUNT)];
    bytes.position(sector * SECTOR + RECORDS);
    Arrays.setAll(records, _ -> MapRecord.decode(bytes));
    return Arrays.asList(records);
  }

  /** Returns a sector's checksum. It covers the sector's store and address too. */
  private int checksum(byte[] block, int at) {
    CRC32C crc = new CRC32C();
    crc.update(ByteBuffer.allocate(2 * Long.BYTES).putLong(storeId).putLong(address + at).flip());
    crc.update(block, at + STAMP, SECTOR - STAMP);
    return (int) crc.getValue();
  }
}
