package io.sarsen.catalog;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Locale;
import java.util.Map;
import java.util.SequencedMap;

/**
 * How often each disk name's IQN has been retired. A host that had a deleted disk keeps trying its
 * IQN, so the next disk of that name must have another.
 *
 * @param byName the generation of each name that is past its first, in the order of retirement
 */
public record IqnGenerations(
    @JsonProperty("version") int version, @JsonProperty("byName") Map<String, Integer> byName) {

  public static final IqnGenerations NONE = new IqnGenerations(1, Map.of());

  /** Beyond this many names, the one that was retired longest ago is forgotten. */
  static final int MAX_NAMES = 10_000;

  private static final String AUTHORITY = "iqn.2026-12.io.sarsen";

  public IqnGenerations {
    StoredForm.requireKnown(version);
    byName = Collections.unmodifiableMap(new LinkedHashMap<>(byName));
  }

  /**
   * Returns the IQN for the next disk of this name. Its generation goes before the colon, since a
   * name can make any text after it.
   */
  public String iqnFor(String disk) {
    Integer generation = byName.get(fold(disk));
    return AUTHORITY + (generation == null ? "" : "." + generation) + ":" + fold(disk);
  }

  static String ofSnapshot(String tag, String disk, String snapshot) {
    return AUTHORITY + ".snapshot-" + tag + ":" + fold(disk) + ":" + fold(snapshot);
  }

  public IqnGenerations retiring(String disk) {
    SequencedMap<String, Integer> next = new LinkedHashMap<>(byName);
    next.putLast(fold(disk), next.getOrDefault(fold(disk), 1) + 1);
    if (next.size() > MAX_NAMES) {
      next.pollFirstEntry();
    }
    return new IqnGenerations(version, next);
  }

  public byte[] encode() {
    return StoredForm.write(this).getBytes(UTF_8);
  }

  public static IqnGenerations decode(byte[] stored) {
    return stored.length == 0
        ? NONE
        : StoredForm.read(new String(stored, UTF_8), IqnGenerations.class);
  }

  /** Replaces capitals and underscores, which an iSCSI name must not have (RFC 7143, 4.2.7.2). */
  private static String fold(String disk) {
    return disk.toLowerCase(Locale.ROOT).replace('_', ':');
  }
}
