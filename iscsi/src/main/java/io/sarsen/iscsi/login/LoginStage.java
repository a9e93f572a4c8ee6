package io.sarsen.iscsi.login;

import io.sarsen.iscsi.pdu.Flag;

/** The stages of a login, and their place in a login PDU's flags (RFC 7143, 11.12.3). */
public final class LoginStage {

  public static final int SECURITY = 0;
  public static final int OPERATIONAL = 1;
  public static final int FULL_FEATURE = 3;

  private LoginStage() {}

  public static int current(int flags) {
    return flags >> 2 & 3;
  }

  public static int next(int flags) {
    return flags & 3;
  }

  public static int stay(int stage) {
    return stage << 2;
  }

  public static int transit(int from, int to) {
    return Flag.TRANSIT | from << 2 | to;
  }
}
