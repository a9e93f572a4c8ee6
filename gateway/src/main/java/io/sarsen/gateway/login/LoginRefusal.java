package io.sarsen.gateway.login;

import io.sarsen.iscsi.login.LoginStatus;

/** A login that the target ends. The message is for the log, and holds no secret. */
public final class LoginRefusal extends RuntimeException {

  private static final long serialVersionUID = 1;

  private final LoginStatus status;

  public LoginRefusal(LoginStatus status, String reason) {
    super(reason, null, false, false);
    this.status = status;
  }

  public LoginStatus status() {
    return status;
  }
}
