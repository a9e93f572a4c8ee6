package io.sarsen.gateway;

import io.sarsen.storage.IoRequest;
import java.util.Arrays;
import java.util.BitSet;

/** The contents of a volume in memory, and which of its sectors take space. */
final class Sectors {

  static final int SECTOR = 512;

  final byte[] bytes;

  private final BitSet mapped = new BitSet();

  Sectors(int sizeBytes) {
    bytes = new byte[sizeBytes];
  }

  void fill(byte value) {
    Arrays.fill(bytes, value);
    mapped.set(0, bytes.length / SECTOR);
  }

  /** Does what a request asks, and leaves its completion to the caller. */
  void carryOut(IoRequest request) {
    int offset = (int) request.offset;
    int length = (int) request.length;
    int first = offset / SECTOR;
    int end = first + length / SECTOR;
    switch (request.op) {
      case READ -> request.data.setBytes(request.dataIndex, bytes, offset, length);
      case WRITE -> {
        request.data.getBytes(request.dataIndex, bytes, offset, length);
        mapped.set(first, end);
      }
      case UNMAP -> {
        Arrays.fill(bytes, offset, offset + length, (byte) 0);
        mapped.clear(first, end);
      }
      case PROBE -> {
        request.mapped = mapped.get(first);
        int change = request.mapped ? mapped.nextClearBit(first) : mapped.nextSetBit(first);
        request.runBytes = (long) ((change < 0 ? end : Math.min(change, end)) - first) * SECTOR;
      }
      case FLUSH -> {}
    }
  }
}
