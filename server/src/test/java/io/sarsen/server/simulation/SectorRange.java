package io.sarsen.server.simulation;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.storage.Pool;
import java.util.stream.IntStream;

/** Some sectors in a row, and the form of the host's data in them. */
record SectorRange(long first, long end) {
  static final SectorRange NONE = new SectorRange(0, 0);

  /** What a sector reads as if it holds neither zeros nor something that was written to it. */
  static final int GARBAGE = -1;

  /** Begins each sector that the host writes. Its number and a value follow. */
  private static final int MAGIC = 0x686f7374;

  static SectorRange of(long sector) {
    return new SectorRange(sector, sector + 1);
  }

  /** Whether these bytes of a device are all zeros or the host's own. */
  static boolean isHostData(byte[] bytes) {
    ByteBuf data = Unpooled.wrappedBuffer(bytes);
    return IntStream.range(0, bytes.length / Pool.SECTOR_BYTES)
        .map(sector -> data.getInt(sector * Pool.SECTOR_BYTES))
        .allMatch(start -> start == 0 || start == MAGIC);
  }

  int bytes() {
    return (int) (end - first) * Pool.SECTOR_BYTES;
  }

  ByteBuf filledWith(int value) {
    ByteBuf data = Unpooled.wrappedBuffer(new byte[bytes()]);
    for (long sector = first; sector < end; sector++) {
      int at = indexOf(sector);
      data.setInt(at, MAGIC).setInt(at + 4, (int) sector).setInt(at + 8, value);
    }
    return data;
  }

  int valueOf(long sector, ByteBuf data) {
    int at = indexOf(sector);
    if (data.getInt(at) == MAGIC && data.getInt(at + 4) == sector) {
      return data.getInt(at + 8);
    }
    return data.getLong(at) == 0 ? 0 : GARBAGE;
  }

  private int indexOf(long sector) {
    return (int) (sector - first) * Pool.SECTOR_BYTES;
  }
}
