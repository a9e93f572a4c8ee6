package io.sarsen.gateway.scsi.commands;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.reservations.ReservationType;
import io.sarsen.gateway.scsi.reservations.Reservations;
import java.util.List;
import java.util.function.BiConsumer;

/** PERSISTENT RESERVE IN (SPC-4, 6.15). */
final class PersistentReserveIn {

  static final List<Command> COMMANDS =
      List.of(
          in("00", listOf((state, out) -> state.keys().values().forEach(out::writeLong))),
          in("01", listOf(PersistentReserveIn::reservation)),
          in("02", PersistentReserveIn::capabilities),
          in("03", listOf(PersistentReserveIn::fullStatus)));

  private interface Report extends BiConsumer<Reservations, ByteBuf> {}

  private PersistentReserveIn() {}

  private static Command in(String action, Report report) {
    return new Command(
        "5e " + action + " 0000000000 ffff 00",
        AccessType.NONE,
        task -> {
          ByteBuf out = Replies.start();
          report.accept(task.unit.reservations().persistent(), out);
          Replies.send(task, out, task.cdb.u16(7));
        });
  }

  private static Report listOf(Report entries) {
    return (state, out) -> {
      entries.accept(state, out.writeInt(state.generation()).writeInt(0));
      out.setInt(4, out.writerIndex() - 8);
    };
  }

  private static void reservation(Reservations state, ByteBuf out) {
    ReservationType type = state.type();
    if (type != null) {
      out.writeLong(state.keys().getOrDefault(state.holder(), 0L));
      out.writeZero(5).writeByte(type.code()).writeZero(2);
    }
  }

  private static void capabilities(Reservations state, ByteBuf out) {
    out.writeShort(8).writeByte(0x15); // CRH, ATP_C, PTPL_C
    out.writeByte(0x80 | (state.aptpl() ? 0x01 : 0)); // TMV, PTPL_A
    out.writeShort(0xea01).writeShort(0); // all six types
  }

  private static void fullStatus(Reservations state, ByteBuf out) {
    ReservationType type = state.type();
    state
        .keys()
        .forEach(
            (port, key) -> {
              boolean holds = state.isHeldBy(port);
              byte[] name = Replies.name(port);
              out.writeLong(key).writeInt(0);
              out.writeBoolean(holds).writeByte(holds && type != null ? type.code() : 0);
              out.writeInt(0).writeShort(1).writeInt(4 + name.length);
              // The TransportID of an iSCSI initiator port.
              out.writeShort(0x4500).writeShort(name.length).writeBytes(name);
            });
  }
}
