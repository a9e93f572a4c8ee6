package io.sarsen.iscsi.login;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sarsen.domain.access.Credentials;
import io.sarsen.iscsi.pdu.ProtocolException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Base64;
import java.util.HexFormat;
import java.util.Optional;

/** The hashes of CHAP (RFC 1994; RFC 7143, 12.1.3), strongest first. */
public enum ChapAlgorithm {
  SHA_256(7, "SHA-256", 32),
  MD5(5, "MD5", 16);

  private static final int MAX_BINARY_BYTES = 1024;
  private static final SecureRandom RANDOM = new SecureRandom();

  private final int number;
  private final String hash;
  private final int hashBytes;

  ChapAlgorithm(int number, String hash, int hashBytes) {
    this.number = number;
    this.hash = hash;
    this.hashBytes = hashBytes;
  }

  /** Returns the strongest of those in a value of CHAP_A. */
  public static Optional<ChapAlgorithm> strongestOf(String offer) {
    return Arrays.stream(values())
        .filter(
            algorithm ->
                Arrays.stream(offer.split(",", -1))
                    .anyMatch(number -> SessionParameters.number(number) == algorithm.number))
        .findFirst();
  }

  public int number() {
    return number;
  }

  public byte[] newChallenge() {
    byte[] challenge = new byte[hashBytes];
    RANDOM.nextBytes(challenge);
    return challenge;
  }

  public byte[] response(int identifier, Credentials chap, byte[] challenge) {
    try {
      MessageDigest digest = MessageDigest.getInstance(hash);
      digest.update((byte) identifier);
      digest.update(chap.secret().getBytes(UTF_8));
      return digest.digest(challenge);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("This Java has no " + hash + ".", e);
    }
  }

  /** Checks a response in constant time. */
  public boolean verifies(int identifier, Credentials chap, byte[] challenge, byte[] response) {
    return MessageDigest.isEqual(response(identifier, chap, challenge), response);
  }

  /** Parses a value of CHAP_I. */
  public static int identifier(String value) {
    long identifier = SessionParameters.number(value);
    if (identifier < 0 || identifier > 255) {
      throw new ProtocolException("a CHAP_I outside 0 to 255");
    }
    return (int) identifier;
  }

  public static String encode(byte[] binary) {
    return "0x" + HexFormat.of().formatHex(binary);
  }

  /** Parses a value of CHAP_C or CHAP_R, in hexadecimal or base 64. */
  public static byte[] decode(String value) {
    String digits = value.substring(Math.min(2, value.length()));
    byte[] binary = {};
    try {
      if (value.regionMatches(true, 0, "0x", 0, 2)) {
        binary = HexFormat.of().parseHex(digits.length() % 2 == 0 ? digits : "0" + digits);
      } else if (value.regionMatches(true, 0, "0b", 0, 2)) {
        binary = Base64.getDecoder().decode(digits);
      }
    } catch (IllegalArgumentException e) {
      throw new ProtocolException("a CHAP value that is neither hexadecimal nor base 64");
    }
    if (binary.length == 0 || binary.length > MAX_BINARY_BYTES) {
      throw new ProtocolException("a CHAP value outside 1 to " + MAX_BINARY_BYTES + " bytes");
    }
    return binary;
  }
}
