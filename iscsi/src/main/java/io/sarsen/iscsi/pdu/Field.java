package io.sarsen.iscsi.pdu;

/** Where a header's 32-bit fields lie, under the RFC's names. Kinds of PDU share places. */
public final class Field {

  public static final int INITIATOR_TASK_TAG = 16;

  public static final int TARGET_TRANSFER_TAG = 20;
  public static final int EXPECTED_DATA_TRANSFER_LENGTH = 20;
  public static final int REFERENCED_TASK_TAG = 20;

  public static final int CMD_SN = 24;
  public static final int STAT_SN = 24;

  public static final int EXP_STAT_SN = 28;
  public static final int EXP_CMD_SN = 28;

  public static final int MAX_CMD_SN = 32;
  public static final int REF_CMD_SN = 32;

  public static final int DATA_SN = 36;
  public static final int R2T_SN = 36;
  public static final int EXP_DATA_SN = 36;

  public static final int BUFFER_OFFSET = 40;

  public static final int RESIDUAL_COUNT = 44;
  public static final int DESIRED_DATA_TRANSFER_LENGTH = 44;

  private Field() {}
}
