package io.sarsen.gateway.scsi.commands;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.export.Export;
import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.LogicalUnit;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.storage.Pool;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.BiConsumer;

/** INQUIRY, with its pages of vital product data, and REPORT LUNS. */
final class Inquiry {

  static final List<Command> COMMANDS =
      List.of(
          new Command("12 01 ff ffff 00", AccessType.IDENTIFIES, Inquiry::inquire),
          new Command(
              "a0 00 ff 000000 ffffffff 00 00", AccessType.IDENTIFIES, Inquiry::reportLuns));

  private static final int EVPD = 0x01;
  private static final int NO_UNIT_HERE = 0x7f;

  /** Vendor, product and revision. Hosts build device names from them, so they never change. */
  private static final String PRODUCT = "SARSEN  " + "Virtual disk    " + "0001";

  /** What devices and file systems work in. Less is correct, but slower and frees no space. */
  private static final int GRANULE_BYTES = 4096;

  private static final int OPTIMAL_TRANSFER_BYTES = 1 << 20;

  private static final SortedMap<Integer, BiConsumer<LogicalUnit, ByteBuf>> PAGES =
      new TreeMap<>(
          Map.of(
              0x00, Inquiry::supportedPages,
              0x80, (unit, out) -> out.writeCharSequence(unit.export().naa(), US_ASCII),
              0x83, Inquiry::identification,
              0x86, Inquiry::extendedInquiry,
              0xb0, Inquiry::blockLimits,
              0xb1, Inquiry::characteristics,
              0xb2, Inquiry::provisioning));

  private Inquiry() {}

  private static void inquire(ScsiTask task) {
    int page = task.cdb.u8(2);
    BiConsumer<LogicalUnit, ByteBuf> content = PAGES.get(page);
    ByteBuf out = Replies.start().writeByte(task.lun == 0 ? 0 : NO_UNIT_HERE);
    if (!task.cdb.has(EVPD) && page == 0) {
      standard(out);
    } else if (!task.cdb.has(EVPD) || content == null) {
      throw ScsiException.invalidField(2);
    } else if (task.lun != 0 && page != 0) {
      // An absent LUN must not show the disk's identity, or multipath takes it for another path.
      throw new ScsiException(Sense.LOGICAL_UNIT_NOT_SUPPORTED);
    } else {
      content.accept(task.unit, out.writeByte(page).writeShort(0));
      out.setShort(2, out.writerIndex() - 4);
    }
    Replies.send(task, out, task.cdb.u16(3));
  }

  private static void standard(ByteBuf out) {
    out.writeByte(0).writeByte(0x06); // SPC-4
    out.writeByte(0x12).writeByte(0); // HISUP, response data format 2
    out.writeByte(0x08); // 3PC; TPGS is 0, since there is no ALUA
    out.writeByte(0).writeByte(0x02); // CMDQUE
    out.writeCharSequence(PRODUCT, US_ASCII);
    out.writeZero(22);
    // The version descriptors of SAM-5, iSCSI, SPC-4 and SBC-3.
    out.writeShort(0x00a0).writeShort(0x0960).writeShort(0x0460).writeShort(0x04c0).writeZero(30);
    out.setByte(4, out.writerIndex() - 5);
  }

  private static void supportedPages(LogicalUnit unit, ByteBuf out) {
    PAGES.keySet().forEach(out::writeByte);
  }

  /**
   * Writes the device identification page. Each designator starts with its protocol and code set,
   * then what it names and its type.
   */
  private static void identification(LogicalUnit unit, ByteBuf out) {
    Export disk = unit.export();
    designator(out, 0x0103, HexFormat.of().parseHex(disk.naa()));
    designator(out, 0x5194, new byte[] {0, 0, 0, 1}); // the relative target port
    designator(out, 0x5398, Replies.name(disk.iqn() + ",t,0x0001"));
    designator(out, 0x53a8, Replies.name(disk.iqn()));
  }

  private static void designator(ByteBuf out, int kind, byte[] value) {
    out.writeShort(kind).writeShort(value.length).writeBytes(value);
  }

  private static void extendedInquiry(LogicalUnit unit, ByteBuf out) {
    out.writeByte(0).writeByte(0x07); // HEADSUP, ORDSUP, SIMPSUP
    out.writeByte(0x01).writeZero(57); // V_SUP
  }

  private static void blockLimits(LogicalUnit unit, ByteBuf out) {
    int block = unit.blockBytes();
    BulkLimits limits = BulkLimits.of(unit);
    out.writeByte(0x01).writeByte(AtomicCommands.MAX_COMPARE_BLOCKS); // WSNZ
    out.writeShort(GRANULE_BYTES / block);
    out.writeInt(Pool.MAX_TRANSFER_BYTES / block).writeInt(OPTIMAL_TRANSFER_BYTES / block);
    out.writeInt(0); // no limit on PRE-FETCH
    out.writeInt((int) (limits.unmapBytes() / block)).writeInt(limits.unmapDescriptors());
    out.writeInt(GRANULE_BYTES / block).writeInt(0x8000_0000); // aligned from block 0
    out.writeLong(limits.fillBytes() / block).writeZero(20);
  }

  /**
   * Writes the block device characteristics page. It says "not rotating" whatever the pool: level 2
   * orders the requests, so the host should not.
   */
  private static void characteristics(LogicalUnit unit, ByteBuf out) {
    out.writeShort(1).writeZero(58);
  }

  private static void provisioning(LogicalUnit unit, ByteBuf out) {
    out.writeByte(0).writeByte(0xe4); // LBPU, LBPWS, LBPWS10, LBPRZ
    out.writeByte(0x02).writeByte(0); // thin
  }

  private static void reportLuns(ScsiTask task) {
    int luns =
        switch (task.cdb.u8(2)) {
          case 0, 2 -> 1;
          case 1 -> 0; // only well-known units
          default -> throw ScsiException.invalidField(2);
        };
    Replies.send(task, Replies.start().writeInt(8 * luns).writeZero(4 + 8 * luns), task.cdb.u32(6));
  }
}
