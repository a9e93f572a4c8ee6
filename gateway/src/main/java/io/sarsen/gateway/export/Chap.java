package io.sarsen.gateway.export;

import static java.nio.charset.StandardCharsets.UTF_8;

/** A CHAP name and its secret. The secret appears in no message. */
public record Chap(String user, String secret) {

  /** RFC 7143, 9.2.1: with no IPsec below, a secret must have at least 96 bits. */
  public static final int MIN_SECRET_BYTES = 12;

  public static final int MAX_BYTES = 255;

  public Chap {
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
    return "Chap[user=" + user + "]";
  }
}
