package io.sarsen.cli.snapshot;

import io.sarsen.domain.disk.Extent;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.file.Path;
import java.util.List;

/** Some extents of a pool that is one file, as blocks that a test can change behind its back. */
record ReplicaFile(Path device, List<Extent> extents) {
  static final int BLOCK = 4096;
  private static final int DATA_OFFSET_IN_LABEL = 40;

  int blocks() {
    return (int) (Extent.totalBytes(extents) / BLOCK);
  }

  byte[] read(int block) throws IOException {
    try (RandomAccessFile file = at(block)) {
      byte[] bytes = new byte[BLOCK];
      file.readFully(bytes);
      return bytes;
    }
  }

  void write(int block, byte[] bytes) throws IOException {
    try (RandomAccessFile file = at(block)) {
      file.write(bytes);
    }
  }

  void flip(int block, int bit) throws IOException {
    byte[] bytes = read(block);
    bytes[bit / Byte.SIZE] ^= (byte) (1 << bit % Byte.SIZE);
    write(block, bytes);
  }

  /** Returns where a block lies in the pool. */
  long offsetOf(int block) {
    return Extent.slice(extents, (long) block * BLOCK, (block + 1L) * BLOCK)
        .getFirst()
        .offsetBytes();
  }

  private RandomAccessFile at(int block) throws IOException {
    RandomAccessFile file = new RandomAccessFile(device.toFile(), "rw");
    file.seek(DATA_OFFSET_IN_LABEL);
    file.seek(file.readLong() + offsetOf(block));
    return file;
  }
}
