package io.sarsen.cluster.transport;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;

/** What the members of a cluster share. Only values derived from it ever leave the process. */
public final class Secret {

  static final int MIN_BYTES = 16;
  public static final int MAX_BYTES = 4096;

  static final int MAC_BYTES = 32;

  private static final String HMAC = "HmacSHA256";

  private final SecretKeySpec key;

  /** Throws IllegalArgumentException, with a line for the admin, for one of the wrong length. */
  public Secret(byte[] secret) {
    if (secret.length < MIN_BYTES || secret.length > MAX_BYTES) {
      throw new IllegalArgumentException(
          "A cluster's secret has %d to %d bytes. 'head -c 32 /dev/urandom | base64' makes one."
              .formatted(MIN_BYTES, MAX_BYTES));
    }
    key = new SecretKeySpec(secret, HMAC);
  }

  /** Reads a secret from a file. White space at its ends is no part of it. */
  public static Secret read(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      // Latin-1 keeps every byte as it is.
      String text = new String(in.readNBytes(MAX_BYTES + 2), ISO_8859_1);
      return new Secret(text.strip().getBytes(ISO_8859_1));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(file + ": " + e.getMessage());
    }
  }

  /** Derives 32 bytes for one purpose, which tell nothing of the secret or of those for another. */
  public byte[] derive(String purpose, byte[]... context) {
    try {
      Mac mac = Mac.getInstance(HMAC);
      mac.init(key);
      mac.update((purpose + "\0").getBytes(UTF_8));
      for (byte[] part : context) {
        mac.update(part);
      }
      return mac.doFinal();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }
}
