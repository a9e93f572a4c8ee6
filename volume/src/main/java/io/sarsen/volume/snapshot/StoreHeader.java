package io.sarsen.volume.snapshot;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.IoFailure;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import java.util.zip.CRC32C;

/**
 * The root of a store: which snapshots it holds, and where its log and its bitmap lie.
 *
 * @param sequence rises with each that is written
 * @param lastTaken no snapshot up to this id is ever taken again
 * @param lastFill the id of the latest restore or clone to have begun
 * @param fillEra the era that a restore reads; 0 for a clone
 * @param bitmap the slots of that fill's bitmap; none once it has ended
 * @param checkedBitmap the slots of that bitmap's checksummed copy. Release 0.2.0 writes none, and
 *     so drops a copy that it would not keep up to date.
 * @param mayHaveTombstones false only if the disk reads as its homes do, should the log be lost
 */
record StoreHeader(
    long storeId,
    long sequence,
    int era,
    long lastTaken,
    List<Entry> snapshots,
    List<Integer> log,
    long lastFill,
    int fillEra,
    long fillGrains,
    List<Integer> bitmap,
    List<Integer> checkedBitmap,
    boolean mayHaveTombstones) {

  /** One snapshot; see {@link SnapshotList.Snapshot}. */
  record Entry(long id, int era, long lastClone) {}

  static final int MAX_BYTES = 256 << 10;
  private static final long MAGIC = ByteBuffer.wrap("SARSENSS".getBytes(US_ASCII)).getLong();
  private static final int VERSION = 1;
  private static final int CHECKED_FROM = 16;

  /**
   * A release that does not know of it leaves 0 in its place: every release allows 128 bytes for
   * the fixed fields, which take 80 without it.
   */
  private static final int NO_TOMBSTONES = 1;

  static StoreHeader empty(long storeId) {
    return new StoreHeader(
        storeId, 0, 0, 0, List.of(), List.of(), 0, 0, 0, List.of(), List.of(), false);
  }

  /** Returns the stored form, in whole pages. */
  byte[] encode() {
    ByteBuffer out =
        ByteBuffer.allocate(
            Math.ceilDiv(
                    128
                        + 20 * snapshots.size()
                        + 4 * (log.size() + bitmap.size() + checkedBitmap.size()),
                    IoBuffers.ALIGNMENT)
                * IoBuffers.ALIGNMENT);
    if (out.capacity() > MAX_BYTES) {
      throw new IoFailure(IoStatus.NO_SPACE);
    }
    out.putLong(MAGIC).putInt(0).putInt(out.capacity()).putInt(VERSION).putInt(era);
    out.putLong(storeId)
        .putLong(sequence)
        .putLong(lastTaken)
        .putLong(lastFill)
        .putLong(fillGrains)
        .putInt(fillEra);
    out.putInt(snapshots.size());
    snapshots.forEach(each -> out.putLong(each.id()).putInt(each.era()).putLong(each.lastClone()));
    for (List<Integer> slots : List.of(log, bitmap)) {
      out.putInt(slots.size());
      slots.forEach(out::putInt);
    }
    out.putInt(mayHaveTombstones ? 0 : NO_TOMBSTONES).putInt(checkedBitmap.size());
    checkedBitmap.forEach(out::putInt);
    return out.putInt(Long.BYTES, checksum(out.array(), out.capacity())).array();
  }

  /**
   * Reads a stored header, and returns nothing if it is not intact.
   *
   * @throws IllegalStateException for one of a later format, which must not be taken for damage
   */
  static Optional<StoreHeader> decode(byte[] stored) {
    ByteBuffer in = ByteBuffer.wrap(stored);
    if (stored.length < MAX_BYTES || in.getLong() != MAGIC) {
      return Optional.empty();
    }
    int checksum = in.getInt();
    int length = in.getInt();
    if (length < IoBuffers.ALIGNMENT
        || length > MAX_BYTES
        || checksum != checksum(stored, length)) {
      return Optional.empty();
    }
    in.limit(length);
    int version = in.getInt();
    if (version != VERSION) {
      throw new IllegalStateException(
          "A snapshot store has format " + version + ". Use a newer Sarsen.");
    }
    int era = in.getInt();
    long storeId = in.getLong();
    long sequence = in.getLong();
    long lastTaken = in.getLong();
    long lastFill = in.getLong();
    long fillGrains = in.getLong();
    int fillEra = in.getInt();
    List<Entry> snapshots = list(in, () -> new Entry(in.getLong(), in.getInt(), in.getLong()));
    List<Integer> log = list(in, in::getInt);
    List<Integer> bitmap = list(in, in::getInt);
    boolean mayHaveTombstones = in.getInt() != NO_TOMBSTONES;
    return Optional.of(
        new StoreHeader(
            storeId,
            sequence,
            era,
            lastTaken,
            snapshots,
            log,
            lastFill,
            fillEra,
            fillGrains,
            bitmap,
            list(in, in::getInt),
            mayHaveTombstones));
  }

  private static <T> List<T> list(ByteBuffer in, Supplier<T> item) {
    int count = in.getInt();
    return Stream.generate(item).limit(count).toList();
  }

  private static int checksum(byte[] bytes, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, CHECKED_FROM, length - CHECKED_FROM);
    return (int) crc.getValue();
  }
}
