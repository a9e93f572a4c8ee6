package io.sarsen.volume.snapshot;

import java.nio.ByteBuffer;
import java.util.List;

/**
 * The top of a store: which snapshots it holds, and where its map lies.
 *
 * @param lastTaken no snapshot up to this id is ever taken again
 * @param lastOrder the id of the latest restore or clone to have begun
 * @param filledGrains from here to before {@code sourceGrains}, the base is a clone's source
 * @param checkpointed the last record of the journal that the checkpoint makes needless
 * @param flushed the records up to this one are stable, with their data
 * @param journal its slots
 * @param root that of the checkpoint
 */
record StoreHeader(
    long lastTaken,
    long lastOrder,
    int filledGrains,
    int sourceGrains,
    long checkpointed,
    long flushed,
    List<Entry> snapshots,
    List<Views.Branch> branches,
    List<Integer> journal,
    List<Piece> root) {
  /** One snapshot; see {@link Snapshot}. */
  record Entry(long id, int era, long lastClone) {
    static Entry decode(ByteBuffer in) {
      return new Entry(in.getLong(), in.getInt(), in.getLong());
    }
  }

  static final int VERSION = 2;
  static final int MAX_BYTES = 256 << 10;

  private static final int FIXED_BYTES = 56;

  ByteBuffer encode() {
    ByteBuffer out =
        ByteBuffer.allocate(
            FIXED_BYTES
                + 20 * snapshots.size()
                + 8 * branches.size()
                + 4 * journal.size()
                + Piece.BYTES * root.size());
    out.putLong(lastTaken).putLong(lastOrder).putInt(filledGrains).putInt(sourceGrains);
    out.putLong(checkpointed).putLong(flushed).putInt(snapshots.size());
    snapshots.forEach(each -> out.putLong(each.id()).putInt(each.era()).putLong(each.lastClone()));
    out.putInt(branches.size());
    branches.forEach(each -> out.putInt(each.first()).putInt(each.parent()));
    out.putInt(journal.size());
    journal.forEach(out::putInt);
    Piece.encode(root, out);
    return out.flip();
  }

  static StoreHeader decode(ByteBuffer in) {
    return new StoreHeader(
        in.getLong(),
        in.getLong(),
        in.getInt(),
        in.getInt(),
        in.getLong(),
        in.getLong(),
        HeaderFrame.list(in, () -> Entry.decode(in)),
        HeaderFrame.list(in, () -> new Views.Branch(in.getInt(), in.getInt())),
        HeaderFrame.list(in, in::getInt),
        Piece.decode(in));
  }
}
