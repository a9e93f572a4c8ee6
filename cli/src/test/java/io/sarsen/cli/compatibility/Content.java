package io.sarsen.cli.compatibility;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cli.harness.Scsi;
import io.sarsen.iscsi.initiator.Initiator;
import java.nio.ByteBuffer;
import java.util.Arrays;

/** What a fixture's disk holds. Each 4 KiB that was written starts with a label and its number. */
final class Content {

  private static final int BLOCK_BYTES = 4096;

  private final byte[] bytes;

  private Content(byte[] bytes) {
    this.bytes = bytes;
  }

  static Content zeros(int mebibytes) {
    return new Content(new byte[mebibytes * Scsi.MIB]);
  }

  /** A disk that was written whole under one label. */
  static Content of(String label, int mebibytes) {
    return zeros(mebibytes).written(label, 0, mebibytes * Scsi.MIB);
  }

  Content written(String label, int offset, int length) {
    Content next = unmapped(offset, length);
    for (int at = offset; at < offset + length; at += BLOCK_BYTES) {
      ByteBuffer.wrap(next.bytes).put(at, (label + " " + at / BLOCK_BYTES).getBytes(UTF_8));
    }
    return next;
  }

  Content unmapped(int offset, int length) {
    byte[] next = bytes.clone();
    Arrays.fill(next, offset, offset + length, (byte) 0);
    return new Content(next);
  }

  Content grownTo(int mebibytes) {
    return new Content(Arrays.copyOf(bytes, mebibytes * Scsi.MIB));
  }

  /** Reads the whole disk and compares it. */
  void assertOn(Initiator disk, String name) {
    assertThat(Arrays.mismatch(Scsi.readAll(disk), bytes))
        .as("the first wrong byte of %s", name)
        .isEqualTo(-1);
  }
}
