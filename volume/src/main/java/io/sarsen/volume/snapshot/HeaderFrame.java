package io.sarsen.volume.snapshot;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sarsen.storage.IoStatus;
import io.sarsen.volume.steps.IoFailure;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * What the headers of all formats of a store begin with.
 *
 * @param sequence rises with each header that is written
 * @param body the rest
 */
record HeaderFrame(int version, int era, long storeId, long sequence, ByteBuffer body) {
  static final int BYTES = 40;

  private static final long MAGIC = ByteBuffer.wrap("SARSENSS".getBytes(US_ASCII)).getLong();
  private static final int CHECKED_FROM = 16;

  /** Returns the stored form, in whole pages. */
  byte[] encode() {
    ByteBuffer out = ByteBuffer.allocate((int) Blocks.roundUp(BYTES + body.remaining()));
    if (out.capacity() > StoreHeader.MAX_BYTES) {
      throw new IoFailure(IoStatus.NO_SPACE);
    }
    out.putLong(MAGIC).putInt(0).putInt(out.capacity()).putInt(version).putInt(era);
    out.putLong(storeId).putLong(sequence).put(body.duplicate());
    return out.putInt(Long.BYTES, checksum(out.array(), out.capacity())).array();
  }

  /**
   * Reads a stored header, and returns nothing if it is not intact.
   *
   * @throws IllegalStateException for one of a later format, which must not be taken for damage
   */
  static Optional<HeaderFrame> decode(byte[] stored) {
    ByteBuffer in = ByteBuffer.wrap(stored);
    if (in.getLong() != MAGIC) {
      return Optional.empty();
    }
    int checksum = in.getInt();
    int length = in.getInt();
    if (length < Blocks.BYTES || length > stored.length || checksum != checksum(stored, length)) {
      return Optional.empty();
    }
    int version = in.limit(length).getInt();
    if (version > StoreHeader.VERSION) {
      throw new IllegalStateException(
          "A snapshot store has format " + version + ". Use a newer Sarsen.");
    }
    return Optional.of(
        new HeaderFrame(version, in.getInt(), in.getLong(), in.getLong(), in.slice()));
  }

  /** Returns the length that a header's first block gives, within what a header can have. */
  static int lengthOf(byte[] start) {
    int length = ByteBuffer.wrap(start).getInt(CHECKED_FROM - Integer.BYTES);
    return (int) Blocks.roundUp(Math.clamp(length, 0, StoreHeader.MAX_BYTES));
  }

  /** Reads a count, and so many items. */
  static <T> List<T> list(ByteBuffer in, Supplier<T> item) {
    int count = in.getInt();
    return Stream.generate(item).limit(count).toList();
  }

  private static int checksum(byte[] bytes, int length) {
    return Piece.checksumOf(bytes, CHECKED_FROM, length - CHECKED_FROM);
  }
}
