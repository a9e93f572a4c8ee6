package io.sarsen.gateway.scsi.commands;

import static io.sarsen.gateway.scsi.sense.ScsiException.require;
import static io.sarsen.gateway.scsi.sense.ScsiException.requireField;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.LogicalUnit;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.scheduler.Op;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;

/**
 * MODE SENSE and MODE SELECT. D_SENSE and SWP of the control page can be changed, and WCE of the
 * caching page unless the admin has asked for write-through.
 */
final class ModePages {

  static final List<Command> COMMANDS =
      List.of(
          new Command("1a 08 ff ff ff 00", AccessType.READS, ModePages::sense),
          new Command("5a 18 ff ff 000000 ffff 00", AccessType.READS, ModePages::sense),
          new Command("15 10 0000 ff 00", AccessType.CONTROLS, ModePages::check, ModePages::select),
          new Command(
              "55 10 0000000000 ffff 00",
              AccessType.CONTROLS,
              ModePages::check,
              ModePages::select));

  private static final int CACHING = 0x08;
  private static final int CONTROL = 0x0a;
  private static final int ALL = 0x3f;

  /** Each page's defaults, after its code and length. */
  private static final SortedMap<Integer, String> DEFAULTS =
      new TreeMap<>(
          Map.of(
              // Read-write error recovery.
              0x01,
              "00".repeat(10),
              // Caching: WCE, since a write is stable only after a flush.
              CACHING,
              "04" + "00".repeat(17),
              // Control: a task set for each nexus, GLTSD, free reordering, TAS, BUSY for any time.
              CONTROL,
              "221000400000ffff0000",
              // Informational exceptions: DEXCPT.
              0x1c,
              "08" + "00".repeat(9)));

  private static final int WCE_BYTE = 2;
  private static final int WCE = 0x04;
  private static final int D_SENSE_BYTE = 2;
  private static final int D_SENSE = 0x04;
  private static final int SWP_BYTE = 4;
  private static final int SWP = 0x08;

  // The values of the PC field.
  private static final int CURRENT = 0;
  private static final int CHANGEABLE = 1;
  private static final int SAVED = 3;

  private static final int DISABLE_BLOCK_DESCRIPTORS = 0x08;
  private static final int LONG_LBA_ACCEPTED = 0x10;
  private static final int MAX_PARAMETER_BYTES = 255;

  private ModePages() {}

  private static boolean isShort(ScsiTask task) {
    return task.cdb.length() == 6;
  }

  private static void sense(ScsiTask task) {
    int view = task.cdb.u8(2) >> 6;
    int wanted = task.cdb.u8(2) & ALL;
    require(view != SAVED, Sense.SAVING_PARAMETERS_NOT_SUPPORTED);
    requireField(wanted == ALL || DEFAULTS.containsKey(wanted), 2);
    requireField(task.cdb.u8(3) == 0 || task.cdb.u8(3) == 0xff, 3);
    LogicalUnit unit = task.unit;
    ByteBuf descriptor = blockDescriptor(task);
    int flags =
        0x10 | (unit.export().access().readOnly() || unit.softwareWriteProtect() ? 0x80 : 0);
    ByteBuf out = Replies.start();
    if (isShort(task)) {
      out.writeShort(0).writeByte(flags).writeByte(descriptor.readableBytes());
    } else {
      out.writeMedium(0).writeByte(flags).writeBoolean(descriptor.readableBytes() == 16);
      out.writeMedium(descriptor.readableBytes());
    }
    out.writeBytes(descriptor);
    for (int code : DEFAULTS.keySet()) {
      if (wanted == ALL || wanted == code) {
        out.writeBytes(page(unit, code, view));
      }
    }
    if (isShort(task)) {
      Replies.send(task, out.setByte(0, out.writerIndex() - 1), task.cdb.u8(4));
    } else {
      Replies.send(task, out.setShort(0, out.writerIndex() - 2), task.cdb.u16(7));
    }
  }

  private static ByteBuf blockDescriptor(ScsiTask task) {
    ByteBuf out = Replies.start();
    if (task.cdb.has(DISABLE_BLOCK_DESCRIPTORS)) {
      return out;
    }
    if (task.cdb.has(LONG_LBA_ACCEPTED)) {
      out.writeLong(task.unit.blocks()).writeInt(0);
    } else {
      out.writeInt((int) Math.min(task.unit.blocks(), 0xffff_ffffL));
    }
    return out.writeInt(task.unit.blockBytes());
  }

  private static byte[] page(LogicalUnit unit, int code, int view) {
    byte[] defaults = HexFormat.of().parseHex("0000" + DEFAULTS.get(code));
    byte[] page = view == CHANGEABLE ? new byte[defaults.length] : defaults;
    page[0] = (byte) code;
    page[1] = (byte) (page.length - 2);
    if (code == CACHING) {
      boolean set = view == CURRENT ? !unit.writeThrough() : !unit.export().writeThrough();
      page[WCE_BYTE] = (byte) (set ? WCE : 0);
    }
    if (code == CONTROL) {
      if (view == CHANGEABLE || (view == CURRENT && unit.descriptorSense())) {
        page[D_SENSE_BYTE] |= D_SENSE;
      }
      if (view == CHANGEABLE || (view == CURRENT && unit.softwareWriteProtect())) {
        page[SWP_BYTE] |= SWP;
      }
    }
    return page;
  }

  private static void check(ScsiTask task) {
    int bytes = isShort(task) ? task.cdb.u8(4) : task.cdb.u16(7);
    Blocks.expectParameters(task, bytes, MAX_PARAMETER_BYTES);
  }

  private static void select(ScsiTask task) {
    LogicalUnit unit = task.unit;
    ByteBuf list = task.buffer.slice(0, task.transferBytes);
    if (list.isReadable()) {
      skipHeader(task, list);
    }
    boolean descriptorSense = unit.descriptorSense();
    boolean writeProtect = unit.softwareWriteProtect();
    boolean caches = !unit.writeThrough();
    while (list.isReadable()) {
      int code = list.getByte(list.readerIndex()) & 0x7f;
      require(DEFAULTS.containsKey(code), Sense.INVALID_FIELD_IN_PARAMETER_LIST);
      byte[] current = page(unit, code, CURRENT);
      byte[] changeable = page(unit, code, CHANGEABLE);
      ByteBuf sent = take(list, current.length);
      for (int i = 1; i < current.length; i++) {
        if (((sent.getByte(i) ^ current[i]) & ~(i == 1 ? 0 : changeable[i])) != 0) {
          throw new ScsiException(Sense.INVALID_FIELD_IN_PARAMETER_LIST);
        }
      }
      if (code == CACHING) {
        caches = (sent.getByte(WCE_BYTE) & WCE) != 0;
      }
      if (code == CONTROL) {
        descriptorSense = (sent.getByte(D_SENSE_BYTE) & D_SENSE) != 0;
        writeProtect = (sent.getByte(SWP_BYTE) & SWP) != 0;
      }
    }
    // What is in the cache must be stable before a host is told that there is no cache.
    boolean flushes = !caches && !unit.export().writeThrough();
    task.await(
        CompletableFuture.allOf(
            unit.control(task.nexus, descriptorSense, writeProtect),
            unit.enableCache(task.nexus, caches)),
        () -> {},
        flushes ? t -> t.submit(Op.FLUSH, 0, 0, ScsiTask::succeed) : ScsiTask::succeed);
  }

  /**
   * Checks and skips the mode parameter header. A block descriptor may come too, if it leaves the
   * block size as it is.
   */
  private static void skipHeader(ScsiTask task, ByteBuf list) {
    int bytes =
        isShort(task) ? take(list, 4).getUnsignedByte(3) : take(list, 8).getUnsignedShort(6);
    ByteBuf descriptor = take(list, bytes);
    if (bytes != 0
        && ((bytes != 8 && bytes != 16)
            || descriptor.getUnsignedMedium(bytes - 3) != task.unit.blockBytes())) {
      throw new ScsiException(Sense.INVALID_FIELD_IN_PARAMETER_LIST);
    }
  }

  private static ByteBuf take(ByteBuf list, int bytes) {
    require(list.readableBytes() >= bytes, Sense.PARAMETER_LIST_LENGTH_ERROR);
    return list.readSlice(bytes);
  }
}
