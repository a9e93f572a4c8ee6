package io.sarsen.volume.mirror;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.sarsen.domain.disk.StoreSizes;

/** Compares data in grains: what is alike or all zeros is passed over in units of these. */
public final class Grains {
  static final int BYTES = StoreSizes.GRAIN_BYTES;

  private static final ByteBuf ZEROS = Unpooled.wrappedBuffer(new byte[BYTES]).asReadOnly();

  private Grains() {}

  static boolean areEqual(ByteBuf one, ByteBuf other, int index, int length) {
    return one.nioBuffer(index, length).equals(other.nioBuffer(index, length));
  }

  /** Returns whether a range of at most one grain is all zeros. */
  public static boolean isZero(ByteBuf buffer, int index, int length) {
    return buffer.nioBuffer(index, length).equals(ZEROS.nioBuffer(0, length));
  }
}
