package io.sarsen.iscsi.login;

import java.util.Locale;

/** How a login ends (RFC 7143, 11.13.5). */
public enum LoginStatus {
  SUCCESS(0x0000),
  /** The only redirect that is sent: libiscsi fails on the permanent one. */
  TARGET_MOVED_TEMPORARILY(0x0101),
  INITIATOR_ERROR(0x0200),
  AUTHENTICATION_FAILURE(0x0201),
  AUTHORIZATION_FAILURE(0x0202),
  NOT_FOUND(0x0203),
  UNSUPPORTED_VERSION(0x0205),
  MISSING_PARAMETER(0x0207),
  SESSION_TYPE_NOT_SUPPORTED(0x0209),
  SESSION_DOES_NOT_EXIST(0x020a),
  SERVICE_UNAVAILABLE(0x0301),
  OUT_OF_RESOURCES(0x0302);

  private final int code;

  LoginStatus(int code) {
    this.code = code;
  }

  public int code() {
    return code;
  }

  /** Returns any status class and detail, in words where they are known. */
  public static String describe(int code) {
    for (LoginStatus status : values()) {
      if (status.code == code) {
        return status.name().toLowerCase(Locale.ROOT).replace('_', ' ');
      }
    }
    return "status %04xh".formatted(code);
  }
}
