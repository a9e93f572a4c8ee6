package io.sarsen.iscsi.pdu;

import io.netty.buffer.ByteBuf;
import java.util.Arrays;

/** Collects the data of PDUs that carry no disk data: text, pings and sense data. */
public final class Segment {

  private static final byte[] EMPTY = {};

  private final int maxBytes;
  private byte[] bytes = EMPTY;
  private int size;

  public Segment(int maxBytes) {
    this.maxBytes = maxBytes;
  }

  public void append(ByteBuf source, int index, int length) {
    if (length > maxBytes - size) {
      throw new ProtocolException("more than " + maxBytes + " bytes of text or ping data");
    }
    if (size + length > bytes.length) {
      bytes = Arrays.copyOf(bytes, Math.min(maxBytes, Math.max(size + length, 2 * size)));
    }
    source.getBytes(index, bytes, size, length);
    size += length;
  }

  /** Returns what was collected, and starts again. */
  public byte[] take() {
    byte[] taken = size == bytes.length ? bytes : Arrays.copyOf(bytes, size);
    bytes = EMPTY;
    size = 0;
    return taken;
  }
}
