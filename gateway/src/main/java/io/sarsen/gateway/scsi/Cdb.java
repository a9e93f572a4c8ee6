package io.sarsen.gateway.scsi;

/** A command descriptor block. Bytes past the command's own length mean nothing. */
public final class Cdb {

  public static final int MAX_BYTES = 16;

  public final byte[] bytes = new byte[MAX_BYTES];

  public int opcode() {
    return u8(0);
  }

  public int serviceAction() {
    return u8(1) & 0x1f;
  }

  /** Returns the length that the opcode's group gives it (SPC-4, 4.2.5.1). */
  public int length() {
    return switch (opcode() >> 5) {
      case 0 -> 6;
      case 1, 2 -> 10;
      case 5 -> 12;
      default -> 16;
    };
  }

  /** Returns the first block of a command that is laid out as READ is. It is unsigned. */
  public long lba() {
    return switch (length()) {
      case 6 -> u32(0) & 0x1fffff;
      case 16 -> u32(2) << 32 | u32(6);
      default -> u32(2);
    };
  }

  /** Returns the number of blocks of a command that is laid out as READ is. */
  public long blocks() {
    return switch (length()) {
      case 6 -> u8(4) == 0 ? 256 : u8(4);
      case 10 -> u16(7);
      default -> u32(blocksIndex());
    };
  }

  /** Returns where {@link #blocks} starts. */
  public int blocksIndex() {
    return switch (length()) {
      case 6 -> 4;
      case 10 -> 7;
      case 12 -> 6;
      default -> 10;
    };
  }

  /** Returns whether a flag in byte 1 is set. */
  public boolean has(int flag) {
    return (bytes[1] & flag) != 0;
  }

  public int u8(int index) {
    return bytes[index] & 0xff;
  }

  public int u16(int index) {
    return u8(index) << 8 | u8(index + 1);
  }

  public long u32(int index) {
    return (long) u16(index) << 16 | u16(index + 2);
  }
}
