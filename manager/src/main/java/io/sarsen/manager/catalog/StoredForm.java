package io.sarsen.manager.catalog;

import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.json.JsonMapper;
import java.io.IOException;
import java.util.List;

/**
 * Records as the JSON that catalogs and backups hold. Each field is stored under the name in its
 * {@code JsonProperty}, so Java names are free to change. A change that an older version could
 * misread needs a higher {@link #VERSION}.
 */
public final class StoredForm {

  /** The newest that is read. What an older release could read is still written as version 1. */
  public static final int VERSION = 2;

  public static final String BACKUP_FORMAT = "sarsen-catalog";

  private static final ObjectMapper JSON =
      JsonMapper.builder().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS).build();

  private record Backup(
      @JsonProperty("format") String format,
      @JsonProperty("version") int version,
      @JsonProperty("catalog") Contents catalog) {}

  private StoredForm() {}

  /**
   * A backup holds CHAP secrets. A pool that is still being made is left out, and so is a move: to
   * resume one from an old backup could overwrite the only copy.
   */
  public static byte[] writeBackup(Contents contents) {
    List<PoolRecord> pools =
        contents.pools().stream()
            .filter(PoolRecord::finished)
            .map(pool -> pool.withImported(false))
            .toList();
    List<DiskRecord> disks = contents.disks().stream().map(DiskRecord::atRest).toList();
    Contents finished =
        new Contents(pools, disks, contents.scsiReservations(), contents.iqnGenerations());
    try {
      return JSON.writerWithDefaultPrettyPrinter()
          .writeValueAsBytes(new Backup(BACKUP_FORMAT, versionOf(pools, disks), finished));
    } catch (JsonProcessingException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Throws IllegalArgumentException for anything but a backup that this version can read. */
  public static Contents readBackup(byte[] backup) {
    try {
      JsonNode tree = JSON.readTree(backup);
      if (!tree.path("format").asText().equals(BACKUP_FORMAT) || !tree.path("catalog").isObject()) {
        throw new IllegalArgumentException("it was not written by 'sarsen catalog export'");
      }
      requireKnown(tree.path("version").asInt(Integer.MAX_VALUE));
      return JSON.treeToValue(tree, Backup.class).catalog();
    } catch (IOException e) {
      throw damaged(e);
    }
  }

  /** The oldest format that can hold these records. */
  public static int versionOf(List<PoolRecord> pools, List<DiskRecord> disks) {
    return pools.stream().anyMatch(PoolRecord::imported)
            || disks.stream().anyMatch(DiskRecord::replicated)
        ? VERSION
        : 1;
  }

  static void requireKnown(int version) {
    if (version > VERSION) {
      throw new IllegalArgumentException(
          "it has format %d, and this version of Sarsen reads up to format %d. Use a newer one"
              .formatted(version, VERSION));
    }
  }

  static String write(Record record) {
    try {
      return JSON.writeValueAsString(record);
    } catch (JsonProcessingException e) {
      throw new IllegalStateException(e);
    }
  }

  static <T extends Record> T read(String stored, Class<T> type) {
    try {
      return JSON.readValue(stored, type);
    } catch (JsonProcessingException e) {
      throw damaged(e);
    }
  }

  /** The parser's own message quotes the text, which may be a secret. */
  private static IllegalArgumentException damaged(IOException e) {
    if (e.getCause() instanceof IllegalArgumentException invalid) {
      return invalid;
    }
    int line =
        e instanceof JsonProcessingException json && json.getLocation() != null
            ? json.getLocation().getLineNr()
            : 0;
    return new IllegalArgumentException("it is damaged" + (line > 1 ? " at line " + line : ""));
  }
}
