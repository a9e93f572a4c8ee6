package io.sarsen.gateway;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Random;

/** CDBs and data for tests. */
final class Cdbs {

  static final byte[] TEST_UNIT_READY = hex("00");
  static final byte[] RESERVE_6 = hex("16");
  static final byte[] RELEASE_6 = hex("17");

  static final int GOOD = 0x00;
  static final int CHECK_CONDITION = 0x02;
  static final int BUSY = 0x08;
  static final int RESERVATION_CONFLICT = 0x18;
  static final int TASK_SET_FULL = 0x28;
  static final int TASK_ABORTED = 0x40;

  private Cdbs() {}

  static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits.replace(" ", ""));
  }

  static byte[] read(long lba, int blocks) {
    return cdb16(0x88, 0, lba, blocks);
  }

  static byte[] write(long lba, int blocks) {
    return cdb16(0x8a, 0, lba, blocks);
  }

  static byte[] compareAndWrite(long lba, int blocks) {
    return cdb16(0x89, 0, lba, blocks);
  }

  static byte[] vpd(int page) {
    return new byte[] {0x12, 1, (byte) page, 0x04, 0};
  }

  static byte[] cdb16(int opcode, int flags, long lba, int blocks) {
    ByteBuffer cdb = ByteBuffer.allocate(16).put((byte) opcode).put((byte) flags);
    return cdb.putLong(lba).putInt(blocks).array();
  }

  static byte[] filled(int value, int length) {
    byte[] bytes = new byte[length];
    Arrays.fill(bytes, (byte) value);
    return bytes;
  }

  static byte[] random(long seed, int length) {
    byte[] bytes = new byte[length];
    new Random(seed).nextBytes(bytes);
    return bytes;
  }

  static byte[] join(byte[] first, byte[] second) {
    return ByteBuffer.allocate(first.length + second.length).put(first).put(second).array();
  }
}
