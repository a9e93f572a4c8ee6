package io.sarsen.volume.snapshot;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.scheduler.Op;
import io.sarsen.volume.snapshot.DiskRig.Request;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.zip.CRC32C;

/** Lays a store of format 1 on a rig's media, as release 0.2.0 does. Its log has one slot. */
final class V1Writer {
  private static final int GRAIN = DiskRig.GRAIN;
  private static final int SECTOR = 512;
  private static final int RECORDS_PER_SECTOR = 31;
  private static final int HEADER_BYTES = 4096;
  private static final int SECOND_HEADER = 256 << 10;
  private static final int LOG_SLOT = 8;
  private static final int TOMBSTONE = (1 << 27) - 1;

  private final DiskRig rig;
  private final ByteBuffer log = ByteBuffer.allocate(GRAIN);
  private final List<StoreHeader.Entry> snapshots = new ArrayList<>();
  private int records;
  private int slots = LOG_SLOT + 1;
  private int era;
  private long fillId;
  private int fillEra;
  private long fillGrains;
  private int bitmapSlot;

  V1Writer(DiskRig rig) {
    this.rig = rig;
  }

  /** Returns one more than the highest slot in use. */
  int end() {
    return slots;
  }

  /** Starts the next era with a snapshot that the catalog has too, and returns its id. */
  long snapshot() {
    long id = ++rig.revision;
    snapshots.add(new StoreHeader.Entry(id, ++era, 0));
    rig.wanted.put(id, new StoreSpec.Wanted(id, SnapshotState.READY, 0, 0, false, false));
    return id;
  }

  void delete(long id) {
    snapshots.removeIf(each -> each.id() == id);
    rig.wanted.remove(id);
  }

  void home(int grain, int value) {
    rig.disk.data.carryOut(new Request(Op.WRITE, (long) grain * GRAIN, GRAIN).of(value), true);
  }

  /** Saves what a grain held in a new slot, and returns that. */
  int save(int grain, int value) {
    return save(grain, value, slots++);
  }

  int save(int grain, int value, int slot) {
    rig.disk.store.carryOut(new Request(Op.WRITE, (long) slot * GRAIN, GRAIN).of(value), true);
    log(grain, era, slot);
    return slot;
  }

  void saveZeros(int grain) {
    log(grain, era, 0);
  }

  void addTombstone(int grain) {
    log(grain, TOMBSTONE, era);
  }

  void removeTombstone(int grain) {
    log(grain, TOMBSTONE, TOMBSTONE);
  }

  /** Has a restore from an era under way, or with era 0 a clone, which has done these grains. */
  void fill(StoreSpec.Order order, int fromEra, int... done) {
    fillId = order.id();
    fillEra = fromEra;
    fillGrains = order.sizeBytes() / GRAIN;
    bitmapSlot = slots++;
    BitSet bits = new BitSet();
    Arrays.stream(done).forEach(bits::set);
    put((long) bitmapSlot * GRAIN, Arrays.copyOf(bits.toByteArray(), GRAIN));
  }

  /** Writes the log and both headers, and makes all stable. */
  void finish() {
    for (int at = 0; log.getInt(at + 4) != 0; at += SECTOR) {
      log.putInt(at, checksum(log, at + 4, at + SECTOR));
    }
    put((long) LOG_SLOT * GRAIN, log.array());
    ByteBuffer out = ByteBuffer.allocate(HEADER_BYTES).put("SARSENSS".getBytes(US_ASCII));
    out.putInt(0).putInt(HEADER_BYTES).putInt(1).putInt(era).putLong(rig.storeId).putLong(1);
    out.putLong(snapshots.isEmpty() ? 0 : snapshots.getLast().id());
    out.putLong(fillId).putLong(fillGrains).putInt(fillEra).putInt(snapshots.size());
    snapshots.forEach(each -> out.putLong(each.id()).putInt(each.era()).putLong(each.lastClone()));
    out.putInt(1).putInt(LOG_SLOT).putInt(bitmapSlot == 0 ? 0 : 1).putInt(bitmapSlot);
    out.putInt(8, checksum(out, 16, HEADER_BYTES));
    put(0, out.array());
    put(SECOND_HEADER, out.array());
    rig.disk.data.flush();
    rig.disk.store.flush();
  }

  private void log(int grain, int entryEra, int place) {
    int sector = records / RECORDS_PER_SECTOR * SECTOR;
    int count = records++ % RECORDS_PER_SECTOR + 1;
    log.putInt(sector + 4, count).position(sector + 16 * count);
    log.putLong(grain).putInt(entryEra).putInt(place);
  }

  private void put(long offset, byte[] bytes) {
    Request write = new Request(Op.WRITE, offset, bytes.length);
    write.data.setBytes(0, bytes);
    rig.disk.store.carryOut(write, true);
  }

  private static int checksum(ByteBuffer bytes, int from, int to) {
    CRC32C crc = new CRC32C();
    crc.update(bytes.array(), from, to - from);
    return (int) crc.getValue();
  }
}
