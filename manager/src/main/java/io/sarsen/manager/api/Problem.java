package io.sarsen.manager.api;

import java.util.List;
import java.util.Locale;

/**
 * Why a request was not carried out.
 *
 * @param error the {@link Kind}, in lower case with hyphens
 * @param alternatives for a refusal, contracts that would be admitted now
 */
public record Problem(String error, String message, List<Alternative> alternatives) {

  /** Each kind with its HTTP status. */
  public enum Kind {
    INVALID(400),
    UNAUTHORIZED(401),
    NOT_FOUND(404),
    METHOD_NOT_ALLOWED(405),
    TIMEOUT(408),
    EXISTS(409),
    IN_USE(409),
    TOO_LARGE(413),
    REFUSED(422),
    FAILED(500),
    UNAVAILABLE(503);

    private final int httpStatus;

    Kind(int httpStatus) {
      this.httpStatus = httpStatus;
    }

    public int httpStatus() {
      return httpStatus;
    }

    public String label() {
      return name().toLowerCase(Locale.ROOT).replace('_', '-');
    }
  }

  /** A contract that fits, and the flags that turn the refused one into it. */
  public record Alternative(String flags, ContractView contract) {}
}
