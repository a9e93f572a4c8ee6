package io.sarsen.volume.snapshot;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * One change of the map, as the journal has it.
 *
 * @param sequence rises with each record
 * @param checksums the CRC32C of each block of the mask, if the place holds data
 */
@SuppressWarnings("ArrayRecordComponent")
record MapRecord(long sequence, int grain, int mask, int era, int place, int[] checksums) {
  static final int[] NO_CHECKSUMS = {};

  private static final int FIXED_BYTES = 22;

  static MapRecord decode(ByteBuffer in) {
    long sequence = in.getLong();
    int grain = in.getInt();
    int mask = in.getChar();
    int era = in.getInt();
    int place = in.getInt();
    int[] checksums = new int[Place.holdsData(place) ? Integer.bitCount(mask) : 0];
    Arrays.setAll(checksums, _ -> in.getInt());
    return new MapRecord(sequence, grain, mask, era, place, checksums);
  }

  int bytes() {
    return FIXED_BYTES + checksums.length * Integer.BYTES;
  }

  void encode(ByteBuffer out) {
    out.putLong(sequence).putInt(grain).putChar((char) mask).putInt(era).putInt(place);
    for (int checksum : checksums) {
      out.putInt(checksum);
    }
  }

  /** Returns the blocks whose checksums equal these, which are those of the same mask. */
  int matching(int[] others) {
    int matches = 0;
    for (int i = 0, left = mask; left != 0; i++, left &= left - 1) {
      matches |= checksums[i] == others[i] ? Integer.lowestOneBit(left) : 0;
    }
    return matches;
  }

  /** Returns the record of some of its blocks. */
  MapRecord narrowedTo(int kept) {
    IntStream.Builder some = IntStream.builder();
    for (int i = 0, left = mask; i < checksums.length; i++, left &= left - 1) {
      if ((Integer.lowestOneBit(left) & kept) != 0) {
        some.add(checksums[i]);
      }
    }
    return new MapRecord(sequence, grain, kept, era, place, some.build().toArray());
  }
}
