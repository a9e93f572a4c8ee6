package io.sarsen.iscsi.initiator;

import io.sarsen.iscsi.login.LoginStatus;
import java.io.IOException;

/** The target refused a login. */
public final class LoginFailedException extends IOException {

  private static final long serialVersionUID = 1;

  private final int status;

  LoginFailedException(int status) {
    super("The target refused the login: " + LoginStatus.describe(status) + ".");
    this.status = status;
  }

  /** Returns the status class and detail, such as 0x0203 for "not found". */
  public int status() {
    return status;
  }
}
