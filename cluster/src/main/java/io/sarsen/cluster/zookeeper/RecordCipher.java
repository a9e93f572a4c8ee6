package io.sarsen.cluster.zookeeper;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.sarsen.cluster.catalog.LogEntry;
import io.sarsen.manager.catalog.StoredForm;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.security.GeneralSecurityException;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.zip.GZIPInputStream;
import java.util.zip.GZIPOutputStream;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;

/**
 * Records as ZooKeeper holds them: a format version, then JSON, compressed and encrypted. They hold
 * CHAP secrets, and ZooKeeper's connections and snapshots are as a rule in the clear.
 */
final class RecordCipher {

  private static final ObjectMapper JSON = new ObjectMapper();
  private static final SecureRandom RANDOM = new SecureRandom();
  private static final int NONCE_BYTES = 12;
  private static final int HEAD_BYTES = 1 + NONCE_BYTES;
  private static final int TAG_BITS = 128;

  private final SecretKeySpec key;

  RecordCipher(byte[] key) {
    this.key = new SecretKeySpec(key, "AES");
  }

  byte[] encrypt(Object record) {
    int version =
        record instanceof LogEntry entry
            ? StoredForm.versionOf(entry.change().pools(), entry.change().disks())
            : 1;
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try {
      JSON.writeValue(new GZIPOutputStream(packed), record);
      byte[] head = new byte[HEAD_BYTES];
      RANDOM.nextBytes(head);
      head[0] = (byte) version;
      Cipher cipher = cipher(Cipher.ENCRYPT_MODE, head);
      byte[] encrypted = Arrays.copyOf(head, HEAD_BYTES + cipher.getOutputSize(packed.size()));
      cipher.doFinal(packed.toByteArray(), 0, packed.size(), encrypted, HEAD_BYTES);
      return encrypted;
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  <T> T decrypt(byte[] encrypted, Class<T> type) {
    if (encrypted.length > 0 && encrypted[0] > StoredForm.VERSION) {
      throw new UncheckedIOException(
          new IOException(
              "The catalog in ZooKeeper has format " + encrypted[0] + ". Use a newer Sarsen."));
    }
    try {
      byte[] packed =
          cipher(Cipher.DECRYPT_MODE, encrypted)
              .doFinal(encrypted, HEAD_BYTES, encrypted.length - HEAD_BYTES);
      try (InputStream in = new GZIPInputStream(new ByteArrayInputStream(packed))) {
        return JSON.readValue(in, type);
      }
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      // The parser's own message quotes the text, which may be a secret.
      throw new UncheckedIOException(
          new IOException("A record in ZooKeeper is damaged: " + e.getClass().getSimpleName()));
    }
  }

  private Cipher cipher(int mode, byte[] head) throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(mode, key, new GCMParameterSpec(TAG_BITS, head, 1, NONCE_BYTES));
    return cipher;
  }
}
