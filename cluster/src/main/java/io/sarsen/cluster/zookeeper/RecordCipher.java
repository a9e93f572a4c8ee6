package io.sarsen.cluster.zookeeper;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.sarsen.catalog.DiskCodec;
import io.sarsen.catalog.StoredForm;
import io.sarsen.cluster.catalog.LogEntry;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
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
 *
 * <p>A gateway of the previous release reads one JSON value, and refuses a field that it does not
 * know. So the newer fields of pools and disks follow in a second value, by their JSON pointers.
 */
final class RecordCipher {

  private static final ObjectMapper JSON = new ObjectMapper().registerModule(DiskCodec.module());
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
            ? StoredForm.oldestReader(entry.change().pools(), entry.change().disks())
            : 1;
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try {
      JsonNode tree = JSON.valueToTree(record);
      ObjectNode newer = JSON.createObjectNode();
      moveNewerFields(tree.path("change"), "/change", newer);
      try (OutputStream out = new GZIPOutputStream(packed)) {
        out.write(JSON.writeValueAsBytes(tree));
        if (!newer.isEmpty()) {
          out.write(JSON.writeValueAsBytes(newer));
        }
      }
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
      try (JsonParser in =
          JSON.createParser(new GZIPInputStream(new ByteArrayInputStream(packed)))) {
        JsonNode tree = JSON.readTree(in);
        if (in.nextToken() != null) {
          JsonNode newer = JSON.readTree(in);
          newer.forEachEntry((at, fields) -> tree.withObject(at).setAll((ObjectNode) fields));
        }
        return JSON.treeToValue(tree, type);
      }
    } catch (IOException | GeneralSecurityException | IllegalArgumentException e) {
      // The parser's own message quotes the text, which may be a secret.
      throw new UncheckedIOException(
          new IOException("A record in ZooKeeper is damaged: " + e.getClass().getSimpleName()));
    }
  }

  private static void moveNewerFields(JsonNode node, String pointer, ObjectNode newer) {
    if (node instanceof ObjectNode object) {
      for (String name : StoredForm.FIELDS_SINCE_3) {
        if (object.has(name)) {
          newer.withObjectProperty(pointer).set(name, object.remove(name));
        }
      }
      object.forEachEntry((name, child) -> moveNewerFields(child, pointer + "/" + name, newer));
    } else {
      for (int i = 0; i < node.size(); i++) {
        moveNewerFields(node.get(i), pointer + "/" + i, newer);
      }
    }
  }

  private Cipher cipher(int mode, byte[] head) throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/GCM/NoPadding");
    cipher.init(mode, key, new GCMParameterSpec(TAG_BITS, head, 1, NONCE_BYTES));
    return cipher;
  }
}
