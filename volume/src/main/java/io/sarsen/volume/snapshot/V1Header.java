package io.sarsen.volume.snapshot;

import java.nio.ByteBuffer;
import java.util.List;

/**
 * The header of format 1, which release 0.2.0 writes. That format kept a disk's present data at
 * home, and copied old data out to slots.
 *
 * @param lastFill the id of the latest restore or clone to have begun
 * @param fillEra the era that a restore reads; 0 for a clone
 * @param log its slots, in order
 * @param bitmap the slots of a bitmap of the grains that the fill has done; none once it has ended
 */
record V1Header(
    long lastTaken,
    long lastFill,
    long fillGrains,
    int fillEra,
    List<StoreHeader.Entry> snapshots,
    List<Integer> log,
    List<Integer> bitmap) {
  static V1Header decode(ByteBuffer in) {
    return new V1Header(
        in.getLong(),
        in.getLong(),
        in.getLong(),
        in.getInt(),
        HeaderFrame.list(in, () -> StoreHeader.Entry.decode(in)),
        HeaderFrame.list(in, in::getInt),
        HeaderFrame.list(in, in::getInt));
  }

  boolean isRestoring() {
    return !bitmap.isEmpty() && fillEra != 0;
  }

  boolean isCloning() {
    return !bitmap.isEmpty() && fillEra == 0;
  }
}
