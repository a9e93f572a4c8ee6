package io.sarsen.gateway;

import io.netty.channel.embedded.EmbeddedChannel;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;

/**
 * Sends any CDBs and parameter lists from two initiators. Each must get exactly one status. A
 * command in the input is: a byte of choices, the expected length in two, the CDB in sixteen, and a
 * counted byte string that its data starts with.
 */
public final class CdbFuzzer {

  private static final int COMMAND_BYTES = 20;

  private CdbFuzzer() {}

  public static void fuzzerTestOneInput(byte[] input) throws IOException {
    try (FuzzRig rig = new FuzzRig()) {
      EmbeddedChannel[] hosts = {rig.logIn("iqn.a"), rig.logIn("iqn.b")};
      ByteBuffer in = ByteBuffer.wrap(input);
      while (in.remaining() >= COMMAND_BYTES) {
        int choices = in.get();
        List<Pdu> answers = rig.exchange(hosts[choices & 1], command(choices, in));
        long statuses =
            answers.stream()
                .filter(
                    pdu -> pdu.opcode() == Opcode.SCSI_RESPONSE || pdu.header().has(Flag.STATUS))
                .count();
        FuzzRig.check(statuses == 1, "a command got " + statuses + " statuses");
      }
    }
  }

  private static Pdu command(int choices, ByteBuffer in) {
    boolean writes = (choices & 2) != 0;
    int expected = Short.toUnsignedInt(in.getShort());
    byte[] cdb = new byte[16];
    in.get(cdb);
    int given = Math.min(Byte.toUnsignedInt(in.get()), in.remaining());
    byte[] data = new byte[writes ? expected : 0];
    in.get(in.position(), data, 0, Math.min(given, data.length)).position(in.position() + given);
    int flags = Flag.FINAL | (writes ? Flag.WRITE : Flag.READ);
    Header header = new Header().start(Opcode.SCSI_COMMAND | Opcode.IMMEDIATE, flags, 1);
    header.lun(choices & 4).set(Field.EXPECTED_DATA_TRANSFER_LENGTH, expected).cdb(cdb);
    return new Pdu(header, data);
  }
}
