package io.sarsen.manager.state;

import io.sarsen.catalog.DiskRecord;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/**
 * Why work that the manager does by itself has last failed, by disk. The manager's lock guards it.
 */
public final class Troubles {
  /** What can fail for a disk, each with a message of its own. */
  public enum Work {
    NEW_COPY,
    RESTORE,
    SCHEDULE,
    STORE_GROWTH
  }

  private final Map<String, Map<Work, String>> byNaa = new HashMap<>();

  public Optional<String> of(DiskRecord disk, Work work) {
    return Optional.ofNullable(byNaa.getOrDefault(disk.naa(), Map.of()).get(work));
  }

  public void set(DiskRecord disk, Work work, String why) {
    byNaa.computeIfAbsent(disk.naa(), _ -> new EnumMap<>(Work.class)).put(work, why);
  }

  public void clear(DiskRecord disk, Work work) {
    Optional.ofNullable(byNaa.get(disk.naa())).ifPresent(known -> known.remove(work));
  }

  void forget(DiskRecord disk) {
    byNaa.remove(disk.naa());
  }
}
