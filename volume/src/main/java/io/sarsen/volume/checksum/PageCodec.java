package io.sarsen.volume.checksum;

import io.netty.buffer.ByteBuf;
import io.sarsen.domain.disk.ChecksumSizes;
import io.sarsen.storage.IoBuffers;
import java.nio.ByteBuffer;

/**
 * A page as it is stored. Each slot is five <em>sheets</em> of 4 KiB, which are checked one by one,
 * so a torn write or a bad sector costs no more than its own sheet of one slot.
 * docs/internals/formats.md gives the layout.
 */
record PageCodec(long tableId) {
  static final int SLOT_BYTES = ChecksumSizes.PAGE_BYTES;

  private static final int SHEETS = SLOT_BYTES / Crc.BLOCK;
  private static final int PER_SHEET = 2 * Math.ceilDiv(TablePage.BLOCKS, 2 * SHEETS);
  private static final int GENERATION_AT = 4;
  private static final int CHECKSUMS_AT = 12;
  private static final int STATES_AT = CHECKSUMS_AT + PER_SHEET * Integer.BYTES;

  /** Returns where the first slot of a page lies in the table. The second follows it. */
  static long addressOf(int number) {
    return ChecksumSizes.HEAD_BYTES + 2L * SLOT_BYTES * number;
  }

  /** Returns a new buffer with one slot. */
  ByteBuf encode(TablePage page) {
    ByteBuf slot = IoBuffers.allocate(SLOT_BYTES).setZero(0, SLOT_BYTES);
    byte[] states = new byte[PER_SHEET / 2];
    for (int sheet = 0; sheet < SHEETS; sheet++) {
      int at = sheet * Crc.BLOCK;
      int first = sheet * PER_SHEET;
      int count = countIn(sheet);
      slot.setLong(at + GENERATION_AT, page.generation);
      slot.nioBuffer(at + CHECKSUMS_AT, count * Integer.BYTES)
          .asIntBuffer()
          .put(page.checksums, first, count);
      for (int i = 0; i < count; i += 2) {
        states[i / 2] = (byte) (page.states[first + i] << 4 | page.states[first + i + 1]);
      }
      slot.setBytes(at + STATES_AT, states, 0, count / 2);
      slot.setInt(at, checksum(slot, at, page, sheet));
    }
    return slot;
  }

  /**
   * Fills a new page from both of its slots, each sheet from the newer that is intact. The blocks
   * of a sheet with none stay UNKNOWN.
   *
   * @param blankIsZeros whether the blocks of a sheet that was never written are presumed zeros
   * @return whether some sheet is damaged in both slots
   */
  boolean decode(ByteBuf slots, TablePage page, boolean blankIsZeros) {
    boolean lost = false;
    page.blank = Crc.isBlank(slots, 0, 2 * SLOT_BYTES);
    for (int sheet = 0; sheet < SHEETS; sheet++) {
      int first = sheet * Crc.BLOCK;
      int second = first + SLOT_BYTES;
      long one = generationOf(slots, first, page, sheet);
      long other = generationOf(slots, second, page, sheet);
      if (one < 0 && other < 0) {
        boolean blank =
            Crc.isBlank(slots, first, Crc.BLOCK) && Crc.isBlank(slots, second, Crc.BLOCK);
        lost |= !blank;
        if (blank && blankIsZeros) {
          int from = sheet * PER_SHEET;
          page.fillWithZeros(from, from + countIn(sheet), BlockState.PRESUMED);
        }
        continue;
      }
      read(slots, one > other ? first : second, page, sheet);
      page.generation = Math.max(page.generation, Math.max(one, other));
      if (Math.min(one, other) < 0 || !contents(slots, first).equals(contents(slots, second))) {
        page.staleSlots = 1;
        page.nextSlot = one > other ? 1 : 0;
      }
    }
    page.recount();
    return lost;
  }

  private static void read(ByteBuf slots, int at, TablePage page, int sheet) {
    int first = sheet * PER_SHEET;
    int count = countIn(sheet);
    slots
        .nioBuffer(at + CHECKSUMS_AT, count * Integer.BYTES)
        .asIntBuffer()
        .get(page.checksums, first, count);
    for (int i = 0; i < count; i += 2) {
      int two = slots.getUnsignedByte(at + STATES_AT + i / 2);
      page.states[first + i] = (byte) (two >> 4);
      page.states[first + i + 1] = (byte) (two & 0xf);
    }
  }

  /** Returns the generation of a sheet, or -1 if it is not intact. */
  private long generationOf(ByteBuf slots, int at, TablePage page, int sheet) {
    return slots.getInt(at) == checksum(slots, at, page, sheet)
        ? slots.getLong(at + GENERATION_AT)
        : -1;
  }

  private int checksum(ByteBuf buffer, int at, TablePage page, int sheet) {
    return Crc.ofRecord(buffer, at, Crc.BLOCK, tableId, (long) page.number * SHEETS + sheet);
  }

  private static ByteBuffer contents(ByteBuf slots, int at) {
    return slots.nioBuffer(at + CHECKSUMS_AT, Crc.BLOCK - CHECKSUMS_AT);
  }

  private static int countIn(int sheet) {
    return Math.min(PER_SHEET, TablePage.BLOCKS - sheet * PER_SHEET);
  }
}
