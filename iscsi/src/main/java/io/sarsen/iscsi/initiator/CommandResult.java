package io.sarsen.iscsi.initiator;

/**
 * How a SCSI command ended.
 *
 * @param senseCode the additional sense code in the high byte, and its qualifier in the low
 * @param information the field of that name in the sense data, or -1
 * @param residual the bytes that were expected and not moved; negative if more were wanted
 */
public record CommandResult(
    int status, int senseKey, int senseCode, long information, int residual) {

  static final CommandResult GOOD = new CommandResult(0, 0, 0, -1, 0);

  public boolean isGood() {
    return status == 0;
  }

  public boolean isUnitAttention() {
    return senseKey == 0x6;
  }

  @Override
  public String toString() {
    return "status %02xh, sense %x/%02x/%02x"
        .formatted(status, senseKey, senseCode >> 8, senseCode & 0xff);
  }
}
