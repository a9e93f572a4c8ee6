package io.sarsen.gateway;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import io.sarsen.iscsi.pdu.Text;
import java.io.DataInputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.Map;
import java.util.zip.CRC32C;

/** A whole PDU, framed here and not by the code under test. */
record Pdu(Header header, byte[] data) {

  static final long ISID = 0x801234560000L;

  Pdu(Header header) {
    this(header, new byte[0]);
  }

  static Pdu login(int flags, long isid, int cmdSn, String... pairs) {
    Header header = new Header().start(Opcode.LOGIN_REQUEST | Opcode.IMMEDIATE, flags, 0);
    return new Pdu(header.session(isid, 0).set(Field.CMD_SN, cmdSn), text(pairs));
  }

  static byte[] text(String... pairs) {
    return (pairs.length == 0 ? "" : String.join("\0", pairs) + "\0").getBytes(UTF_8);
  }

  static Pdu read(DataInputStream in, boolean digests) throws IOException {
    Header header = Header.of(readChecked(in, Header.BYTES, digests));
    int length = header.dataSegmentLength();
    byte[] padded = readChecked(in, (length + 3) & ~3, digests && length > 0);
    return new Pdu(header, Arrays.copyOf(padded, length));
  }

  byte[] toWire(boolean digests) {
    byte[] head = header.dataSegmentLength(data.length).toBytes();
    byte[] padded = Arrays.copyOf(data, (data.length + 3) & ~3);
    ByteBuffer wire = ByteBuffer.allocate(head.length + padded.length + 8);
    for (byte[] part : new byte[][] {head, padded}) {
      wire.put(part);
      if (digests && part.length > 0) {
        wire.order(ByteOrder.LITTLE_ENDIAN).putInt(digest(part));
      }
    }
    return Arrays.copyOf(wire.array(), wire.position());
  }

  int opcode() {
    return header.opcode();
  }

  int get(int field) {
    return header.get(field);
  }

  Map<String, String> keys() {
    return Text.parse(data);
  }

  /** The sense key, code and qualifier of a SCSI Response in the fixed format, as 0xKCCQQ. */
  int sense() {
    return data.length < 16 ? 0 : (data[4] & 0xf) << 16 | (data[14] & 0xff) << 8 | data[15] & 0xff;
  }

  private static byte[] readChecked(DataInputStream in, int length, boolean hasDigest)
      throws IOException {
    byte[] bytes = new byte[length];
    in.readFully(bytes);
    if (hasDigest && Integer.reverseBytes(in.readInt()) != digest(bytes)) {
      throw new AssertionError("The target sent a wrong digest.");
    }
    return bytes;
  }

  private static int digest(byte[] bytes) {
    CRC32C crc = new CRC32C();
    crc.update(bytes);
    return (int) crc.getValue();
  }
}
