package io.sarsen.gateway.scsi.sense;

import java.nio.ByteBuffer;
import java.util.Arrays;

/** Ends a command with a status other than GOOD. It is an answer, so it has no stack trace. */
public final class ScsiException extends RuntimeException {

  private static final long serialVersionUID = 1;
  private static final int NONE = -1;

  /** SKSV, and C/D: the field pointer is valid, and points into the CDB. */
  private static final byte POINTS_INTO_CDB = (byte) 0xc0;

  private final Status status;
  private final Sense sense;
  private final int cdbByte;
  private final int information;

  private ScsiException(Status status, Sense sense, int cdbByte, int information) {
    super(status == Status.CHECK_CONDITION ? sense.name() : status.name(), null, false, false);
    this.status = status;
    this.sense = sense;
    this.cdbByte = cdbByte;
    this.information = information;
  }

  public ScsiException(Status status) {
    this(status, Sense.NO_SENSE, NONE, NONE);
  }

  public ScsiException(Sense sense) {
    this(Status.CHECK_CONDITION, sense, NONE, NONE);
  }

  public static ScsiException invalidField(int cdbByte) {
    return new ScsiException(Status.CHECK_CONDITION, Sense.INVALID_FIELD_IN_CDB, cdbByte, NONE);
  }

  public static void require(boolean condition, Sense otherwise) {
    if (!condition) {
      throw new ScsiException(otherwise);
    }
  }

  /** Fails with INVALID FIELD IN CDB, pointing at this byte, unless the condition holds. */
  public static void requireField(boolean condition, int cdbByte) {
    if (!condition) {
      throw invalidField(cdbByte);
    }
  }

  /** Returns the error for a comparison that failed at this offset in the initiator's data. */
  public static ScsiException miscompare(int offset) {
    return new ScsiException(
        Status.CHECK_CONDITION, Sense.MISCOMPARE_DURING_VERIFY_OPERATION, NONE, offset);
  }

  public Status status() {
    return status;
  }

  public Sense sense() {
    return sense;
  }

  /** Returns the sense data, in either format of SPC-4, 4.5. */
  public byte[] senseData(boolean descriptorFormat) {
    return descriptorFormat ? descriptorFormat() : fixedFormat();
  }

  private byte[] fixedFormat() {
    ByteBuffer data = ByteBuffer.allocate(18);
    data.put(0, (byte) 0x70).put(2, (byte) sense.key()).put(7, (byte) 10);
    data.putShort(12, (short) sense.code());
    if (information != NONE) {
      data.put(0, (byte) 0xf0).putInt(3, information);
    }
    if (cdbByte != NONE) {
      data.put(15, POINTS_INTO_CDB).putShort(16, (short) cdbByte);
    }
    return data.array();
  }

  private byte[] descriptorFormat() {
    ByteBuffer data = ByteBuffer.allocate(28);
    data.put((byte) 0x72).put((byte) sense.key()).putShort((short) sense.code()).putInt(0);
    if (information != NONE) {
      data.putInt(0x000a_8000).putLong(information);
    }
    if (cdbByte != NONE) {
      data.putInt(0x0206_0000).put(POINTS_INTO_CDB).putShort((short) cdbByte).put((byte) 0);
    }
    data.put(7, (byte) (data.position() - 8));
    return Arrays.copyOf(data.array(), data.position());
  }
}
