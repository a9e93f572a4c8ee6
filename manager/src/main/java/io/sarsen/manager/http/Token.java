package io.sarsen.manager.http;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.security.SecureRandom;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;

/** A secret that a request to the admin address carries. */
public final class Token {

  private static final int RANDOM_BYTES = 32;
  private static final String SCHEME = "Bearer ";

  private final byte[] expected;

  public Token(String secret) {
    if (secret.isBlank()) {
      throw new IllegalArgumentException("a token must not be empty");
    }
    expected = secret.getBytes(UTF_8);
  }

  public static String generate() {
    byte[] random = new byte[RANDOM_BYTES];
    new SecureRandom().nextBytes(random);
    return HexFormat.of().formatHex(random);
  }

  String secret() {
    return new String(expected, UTF_8);
  }

  /** A constant-time comparison: its duration depends only on what was sent. */
  boolean admits(@Nullable String authorization) {
    return authorization != null
        && authorization.regionMatches(true, 0, SCHEME, 0, SCHEME.length())
        && MessageDigest.isEqual(
            authorization.substring(SCHEME.length()).strip().getBytes(UTF_8), expected);
  }
}
