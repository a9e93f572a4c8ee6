package io.sarsen.gateway.scsi.sense;

/** The status codes of SAM-5 with which a command fails. */
public enum Status {
  CHECK_CONDITION(0x02),
  BUSY(0x08),
  RESERVATION_CONFLICT(0x18),
  TASK_SET_FULL(0x28),
  TASK_ABORTED(0x40);

  private final int code;

  Status(int code) {
    this.code = code;
  }

  public int code() {
    return code;
  }
}
