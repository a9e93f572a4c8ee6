package io.sarsen.volume.snapshot;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.zip.CRC32C;

/**
 * Some bytes of a checkpoint, which lie at the same offset in two slots. Whatever names a piece has
 * its checksum, so bytes that are damaged, misplaced or left from an earlier checkpoint all fail.
 */
record Piece(int firstSlot, int secondSlot, int offset, int length, int checksum) {
  static final int BYTES = 16;

  static int totalBytes(List<Piece> pieces) {
    return pieces.stream().mapToInt(Piece::length).sum();
  }

  static int checksumOf(byte[] bytes, int from, int length) {
    CRC32C crc = new CRC32C();
    crc.update(bytes, from, length);
    return (int) crc.getValue();
  }

  static void encode(List<Piece> pieces, ByteBuffer out) {
    out.putInt(pieces.size());
    for (Piece piece : pieces) {
      out.putInt(piece.firstSlot)
          .putInt(piece.secondSlot)
          .putChar((char) piece.offset)
          .putChar((char) (piece.length - 1))
          .putInt(piece.checksum);
    }
  }

  static List<Piece> decode(ByteBuffer in) {
    Piece[] pieces = new Piece[in.getInt()];
    Arrays.setAll(
        pieces,
        _ -> new Piece(in.getInt(), in.getInt(), in.getChar(), in.getChar() + 1, in.getInt()));
    return List.of(pieces);
  }
}
