package io.sarsen.domain.access;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Objects;

/** A CHAP user and its secret. CHAP needs the secret itself, so it cannot be kept as a hash. */
public record Credentials(
    @JsonProperty("user") String user, @JsonProperty("secret") String secret) {

  /** In a request, it removes the credentials that a disk has. */
  public static final Credentials NONE = new Credentials("", "");

  /** RFC 7143, 9.2.1: with no IPsec below, a secret must have at least 96 bits. */
  public static final int MIN_SECRET_BYTES = 12;

  public static final int MAX_BYTES = 255;

  public Credentials {
    Objects.requireNonNull(user);
    Objects.requireNonNull(secret);
  }

  /**
   * Throws IllegalArgumentException, with a message that holds no secret, unless CHAP can use it.
   */
  void check() {
    int userBytes = user.getBytes(UTF_8).length;
    if (userBytes == 0 || userBytes > MAX_BYTES || user.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException(
          "A CHAP user needs 1 to " + MAX_BYTES + " bytes and no control characters.");
    }
    int secretBytes = secret.getBytes(UTF_8).length;
    if (secretBytes < MIN_SECRET_BYTES || secretBytes > MAX_BYTES) {
      throw new IllegalArgumentException(
          "A CHAP secret needs %d to %d bytes, and this one has %d."
              .formatted(MIN_SECRET_BYTES, MAX_BYTES, secretBytes));
    }
  }

  @Override
  public String toString() {
    return "Credentials[user=" + user + "]";
  }
}
