package io.sarsen.server.folder;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.sarsen.cluster.transport.Secret;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** Reads the file of a cluster's secret. White space at its ends is no part of it. */
public final class SecretFile {

  private SecretFile() {}

  public static Secret read(Path file) throws IOException {
    try (InputStream in = Files.newInputStream(file)) {
      // Latin-1 keeps every byte as it is.
      String text = new String(in.readNBytes(Secret.MAX_BYTES + 2), ISO_8859_1);
      return new Secret(text.strip().getBytes(ISO_8859_1));
    } catch (IllegalArgumentException e) {
      throw new IllegalArgumentException(file + ": " + e.getMessage());
    }
  }
}
