package io.sarsen.iscsi.pdu;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/** A basic header segment. Each reader and writer has one, and uses it for every PDU. */
public final class Header {

  public static final int BYTES = 48;

  /** The tag that stands for none. */
  public static final int NO_TAG = -1;

  private static final int CDB = 32;
  private static final int CDB_BYTES = 16;
  private static final int LOGIN_STATUS = 36;

  private static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.BIG_ENDIAN);
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  final byte[] bytes = new byte[BYTES];

  public static Header of(byte[] wire) {
    Header header = new Header();
    System.arraycopy(wire, 0, header.bytes, 0, BYTES);
    return header;
  }

  public byte[] toBytes() {
    return bytes.clone();
  }

  /** Clears every field for a new PDU. */
  public Header start(int opcode, int flags, int initiatorTaskTag) {
    Arrays.fill(bytes, (byte) 0);
    bytes[0] = (byte) opcode;
    bytes[1] = (byte) flags;
    return set(Field.INITIATOR_TASK_TAG, initiatorTaskTag);
  }

  public int opcode() {
    return bytes[0] & 0x3f;
  }

  public boolean isImmediate() {
    return (bytes[0] & Opcode.IMMEDIATE) != 0;
  }

  public int flags() {
    return bytes[1] & 0xff;
  }

  public boolean has(int flag) {
    return (bytes[1] & flag) != 0;
  }

  public Header add(int flag) {
    bytes[1] |= (byte) flag;
    return this;
  }

  /** Returns the response of a task management or logout response, or the reason of a reject. */
  public int response() {
    return bytes[2] & 0xff;
  }

  public Header response(int response) {
    bytes[2] = (byte) response;
    return this;
  }

  public int scsiStatus() {
    return bytes[3] & 0xff;
  }

  public Header scsiStatus(int status) {
    bytes[3] = (byte) status;
    return this;
  }

  /** Returns the oldest version that a login request accepts. */
  public int versionMin() {
    return bytes[3] & 0xff;
  }

  int additionalHeaderBytes() {
    return (bytes[4] & 0xff) * 4;
  }

  public int dataSegmentLength() {
    return get(4) & 0xffffff;
  }

  public Header dataSegmentLength(int length) {
    return set(4, length);
  }

  public long lun() {
    return (long) LONG.get(bytes, 8);
  }

  public Header lun(long lun) {
    LONG.set(bytes, 8, lun);
    return this;
  }

  public long isid() {
    return lun() >>> 16;
  }

  public int tsih() {
    return (int) lun() & 0xffff;
  }

  public Header session(long isid, int tsih) {
    return lun(isid << 16 | tsih);
  }

  /** Returns the status class and the status detail of a login response. */
  public int loginStatus() {
    return get(LOGIN_STATUS) >>> 16;
  }

  public Header loginStatus(int status) {
    return set(LOGIN_STATUS, status << 16);
  }

  public int initiatorTaskTag() {
    return get(Field.INITIATOR_TASK_TAG);
  }

  public void copyCdbTo(byte[] cdb) {
    System.arraycopy(bytes, CDB, cdb, 0, CDB_BYTES);
  }

  public Header cdb(byte[] cdb) {
    System.arraycopy(cdb, 0, bytes, CDB, cdb.length);
    return this;
  }

  /** Reads a {@link Field}. */
  public int get(int field) {
    return (int) INT.get(bytes, field);
  }

  public Header set(int field, int value) {
    INT.set(bytes, field, value);
    return this;
  }
}
