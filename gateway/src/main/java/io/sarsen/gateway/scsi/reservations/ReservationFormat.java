package io.sarsen.gateway.scsi.reservations;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.nio.charset.StandardCharsets;
import java.util.LinkedHashMap;
import java.util.Map;

/** Reservations as a {@link ReservationStore} keeps them. */
public final class ReservationFormat {

  private static final int VERSION = 1;

  private ReservationFormat() {}

  public static byte[] encode(Reservations state) {
    ReservationType type = state.type();
    ByteBuf out = Unpooled.buffer();
    out.writeByte(VERSION).writeInt(state.generation()).writeBoolean(state.aptpl());
    out.writeByte(type == null ? 0 : type.code());
    writePort(out, state.holder());
    out.writeShort(state.keys().size());
    state.keys().forEach((port, key) -> writePort(out, port).writeLong(key));
    return ByteBufUtil.getBytes(out);
  }

  /**
   * Reads what was stored.
   *
   * @throws IllegalArgumentException if it cannot, since serving the disk would then fence no one
   */
  public static Reservations decode(byte[] stored) {
    if (stored.length == 0) {
      return Reservations.NONE;
    }
    ByteBuf in = Unpooled.wrappedBuffer(stored);
    int version = in.readUnsignedByte();
    if (version != VERSION) {
      throw new IllegalArgumentException(
          "The stored reservations have format %d, and this version reads %d."
              .formatted(version, VERSION));
    }
    try {
      int generation = in.readInt();
      boolean aptpl = in.readBoolean();
      int typeCode = in.readUnsignedByte();
      ReservationType type =
          typeCode == 0 ? null : ReservationType.of(typeCode).orElseThrow(() -> damaged());
      String holder = readPort(in);
      Map<String, Long> keys = new LinkedHashMap<>();
      for (int left = in.readUnsignedShort(); left > 0; left--) {
        keys.put(readPort(in), in.readLong());
      }
      return new Reservations(generation, keys, type, holder, aptpl);
    } catch (IndexOutOfBoundsException e) {
      throw damaged();
    }
  }

  private static IllegalArgumentException damaged() {
    return new IllegalArgumentException("The stored reservations are damaged.");
  }

  private static ByteBuf writePort(ByteBuf out, String port) {
    byte[] name = port.getBytes(StandardCharsets.UTF_8);
    return out.writeShort(name.length).writeBytes(name);
  }

  private static String readPort(ByteBuf in) {
    return in.readSlice(in.readUnsignedShort()).toString(StandardCharsets.UTF_8);
  }
}
