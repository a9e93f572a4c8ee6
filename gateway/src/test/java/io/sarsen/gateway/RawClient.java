package io.sarsen.gateway;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.iscsi.login.LoginStage;
import io.sarsen.iscsi.pdu.Field;
import io.sarsen.iscsi.pdu.Flag;
import io.sarsen.iscsi.pdu.Header;
import io.sarsen.iscsi.pdu.Opcode;
import java.io.BufferedInputStream;
import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/** An initiator that sends exactly the PDUs that a test tells it to, on a blocking socket. */
final class RawClient implements AutoCloseable {

  /** A command's data, and the PDU with its status. */
  record Answer(byte[] data, Pdu last) {

    int status() {
      return last.header().scsiStatus();
    }

    int sense() {
      return last.opcode() == Opcode.SCSI_RESPONSE ? last.sense() : 0;
    }
  }

  static final int TO_FULL_FEATURE =
      LoginStage.transit(LoginStage.OPERATIONAL, LoginStage.FULL_FEATURE);

  private static final int TIMEOUT_MS = 60_000;

  long isid = Pdu.ISID;
  long lun;
  int attribute = Flag.SIMPLE;
  int cmdSn;
  int maxCmdSn;
  boolean digests;

  private final Socket socket = new Socket();
  private final DataInputStream in;
  private int lastTag;

  RawClient(InetSocketAddress portal) throws IOException {
    this(portal, null);
  }

  RawClient(InetSocketAddress portal, InetSocketAddress from) throws IOException {
    socket.bind(from);
    socket.setTcpNoDelay(true);
    socket.setSoTimeout(TIMEOUT_MS);
    socket.setReceiveBufferSize(64 << 10);
    socket.connect(portal);
    in = new DataInputStream(new BufferedInputStream(socket.getInputStream()));
  }

  Pdu loginStep(int flags, String... pairs) throws IOException {
    send(Pdu.login(flags, isid, cmdSn, pairs));
    return receive();
  }

  /** A login in one request. */
  Pdu tryLogin(String initiator, String iqn, String... keys) throws IOException {
    List<String> pairs = new ArrayList<>(List.of(keys));
    pairs.add("InitiatorName=" + initiator);
    pairs.add(iqn.isEmpty() ? "SessionType=Discovery" : "TargetName=" + iqn);
    Pdu response = loginStep(TO_FULL_FEATURE, pairs.toArray(String[]::new));
    digests = "CRC32C".equals(response.keys().get("HeaderDigest"));
    return response;
  }

  RawClient login(String initiator, String iqn, String... keys) throws IOException {
    assertThat(tryLogin(initiator, iqn, keys).header().loginStatus()).isZero();
    return this;
  }

  /** A header with a new tag, and the next CmdSN. Its ExpStatSN is always stale. */
  Header request(int opcode, int flags) {
    int number = (opcode & Opcode.IMMEDIATE) == 0 ? cmdSn++ : cmdSn;
    return new Header().start(opcode, flags, ++lastTag).lun(lun).set(Field.CMD_SN, number);
  }

  /** Sends a command with immediate data, and returns its tag. */
  int command(int flags, byte[] cdb, int expected, byte[] immediate) throws IOException {
    Header header = request(Opcode.SCSI_COMMAND, flags | attribute).cdb(cdb);
    send(new Pdu(header.set(Field.EXPECTED_DATA_TRANSFER_LENGTH, expected), immediate));
    return lastTag;
  }

  int startIn(byte[] cdb, int expected) throws IOException {
    return command(Flag.FINAL | (expected > 0 ? Flag.READ : 0), cdb, expected, new byte[0]);
  }

  int startOut(byte[] cdb, byte[] data) throws IOException {
    return command(Flag.FINAL | Flag.WRITE, cdb, data.length, data);
  }

  Answer in(byte[] cdb, int expected) throws IOException {
    return answer(startIn(cdb, expected));
  }

  Answer out(byte[] cdb, byte[] data) throws IOException {
    return answer(startOut(cdb, data));
  }

  /** Sends a command that moves no data. */
  Answer run(byte[] cdb) throws IOException {
    return in(cdb, 0);
  }

  /** The next PDUs, which must answer this command. */
  Answer answer(int tag) throws IOException {
    ByteArrayOutputStream data = new ByteArrayOutputStream();
    while (true) {
      Pdu pdu = receive();
      assertThat(pdu.opcode()).isIn(Opcode.DATA_IN, Opcode.SCSI_RESPONSE);
      assertThat(pdu.header().initiatorTaskTag()).isEqualTo(tag);
      if (pdu.opcode() == Opcode.DATA_IN) {
        data.writeBytes(pdu.data());
      }
      if (pdu.opcode() == Opcode.SCSI_RESPONSE || pdu.header().has(Flag.STATUS)) {
        return new Answer(data.toByteArray(), pdu);
      }
    }
  }

  void dataOut(int tag, int transferTag, int dataSn, int offset, byte[] data, boolean last)
      throws IOException {
    Header header = new Header().start(Opcode.DATA_OUT, last ? Flag.FINAL : 0, tag);
    header.set(Field.TARGET_TRANSFER_TAG, transferTag).set(Field.DATA_SN, dataSn);
    send(new Pdu(header.set(Field.BUFFER_OFFSET, offset), data));
  }

  /** Answers an R2T in one PDU, from the whole of the command's data. */
  void supply(Pdu r2t, byte[] all) throws IOException {
    assertThat(r2t.opcode()).isEqualTo(Opcode.R2T);
    int offset = r2t.get(Field.BUFFER_OFFSET);
    int end = offset + r2t.get(Field.DESIRED_DATA_TRANSFER_LENGTH);
    int tag = r2t.header().initiatorTaskTag();
    dataOut(
        tag,
        r2t.get(Field.TARGET_TRANSFER_TAG),
        0,
        offset,
        Arrays.copyOfRange(all, offset, end),
        true);
  }

  void startManagement(int function, int referencedTag) throws IOException {
    Header header = request(Opcode.TASK_REQUEST | Opcode.IMMEDIATE, Flag.FINAL | function);
    header.set(Field.REFERENCED_TASK_TAG, referencedTag).set(Field.REF_CMD_SN, cmdSn - 1);
    send(new Pdu(header));
  }

  int managementResponse() throws IOException {
    Pdu response = receive();
    assertThat(response.opcode()).isEqualTo(Opcode.TASK_RESPONSE);
    return response.header().response();
  }

  int manage(int function, int referencedTag) throws IOException {
    startManagement(function, referencedTag);
    return managementResponse();
  }

  void logout() throws IOException {
    send(new Pdu(request(Opcode.LOGOUT_REQUEST, Flag.FINAL)));
    assertThat(receive().opcode()).isEqualTo(Opcode.LOGOUT_RESPONSE);
  }

  void startPing(byte[] data) throws IOException {
    Header header = request(Opcode.NOP_OUT | Opcode.IMMEDIATE, Flag.FINAL);
    send(new Pdu(header.set(Field.TARGET_TRANSFER_TAG, Header.NO_TAG), data));
  }

  /** Proves that the target has taken all that was sent, and has had nothing to say to it. */
  void expectSilence() throws IOException {
    for (int round = 0; round < 2; round++) {
      startPing(new byte[0]);
      Pdu next = receive();
      assertThat(next.opcode()).as("opcode of the next PDU").isEqualTo(Opcode.NOP_IN);
      assertThat(next.header().initiatorTaskTag()).isEqualTo(lastTag);
    }
  }

  /** How many commands the target's last PDU left room for. */
  int window() {
    return maxCmdSn - cmdSn + 1;
  }

  void send(Pdu pdu) throws IOException {
    send(pdu.toWire(digests));
  }

  void send(byte[] wire) throws IOException {
    socket.getOutputStream().write(wire);
  }

  Pdu receive() throws IOException {
    Pdu pdu = Pdu.read(in, digests);
    maxCmdSn = pdu.get(Field.MAX_CMD_SN);
    return pdu;
  }

  /** Waits for the target to close the connection, and returns how many bytes came before that. */
  long awaitClose() throws IOException {
    try {
      return in.transferTo(OutputStream.nullOutputStream());
    } catch (SocketException reset) {
      return 0;
    }
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
