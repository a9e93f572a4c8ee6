package io.sarsen.manager.history;

import io.sarsen.admission.History;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.scheduler.meter.Measurement;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The history of each disk on each of its pools. The manager's lock guards it. */
public final class Histories {

  /** The changes since the last save. */
  public record Unsaved(Map<String, byte[]> changed, Set<String> removed) {}

  private static final Logger LOG = LoggerFactory.getLogger(Histories.class);

  private final Map<String, History> byKey = new HashMap<>();
  private final Set<String> unsaved = new HashSet<>();

  /** An empty history for a disk that has had no requests. */
  public History of(DiskRecord disk, String pool) {
    History history = byKey.get(key(disk, pool));
    return history == null ? new History() : history;
  }

  public void add(DiskRecord disk, String pool, Measurement measurement, long nowNs) {
    String key = key(disk, pool);
    byKey
        .computeIfAbsent(key, _ -> new History())
        .add(
            measurement,
            pool.equals(Gateways.WHOLE_DISK) ? disk.contract() : disk.columnContract(),
            nowNs);
    // Admission has no use for a best-effort disk's past.
    if (disk.contract().hasRate()) {
      unsaved.add(key);
    }
  }

  /** Gives a disk's histories its new contract, for which old measurements may not be valid. */
  public void changed(DiskRecord disk, long nowNs) {
    for (String pool : poolsAndWhole(disk)) {
      if (byKey.containsKey(key(disk, pool))) {
        add(disk, pool, Measurement.NONE, nowNs);
      }
    }
  }

  public void remove(DiskRecord disk) {
    disk.allocatedPools().forEach(pool -> remove(disk, pool));
    if (byKey.containsKey(key(disk, Gateways.WHOLE_DISK))) {
      remove(disk, Gateways.WHOLE_DISK);
    }
  }

  public void remove(DiskRecord disk, String pool) {
    byKey.remove(key(disk, pool));
    unsaved.add(key(disk, pool));
  }

  /** Loads saved histories. What was measured while the store was opening is added to it. */
  public void restore(Map<String, byte[]> saved, List<DiskRecord> disks, long nowNs) {
    unsaved.addAll(saved.keySet());
    for (DiskRecord disk : disks) {
      for (String pool : poolsAndWhole(disk)) {
        byte[] encoded = saved.get(key(disk, pool));
        if (encoded == null) {
          continue;
        }
        try {
          Measurement meanwhile = of(disk, pool).recent(nowNs);
          byKey.put(key(disk, pool), History.decode(encoded));
          add(disk, pool, meanwhile, nowNs);
        } catch (IllegalArgumentException e) {
          LOG.warn("The measurements of disk {} are lost: {}", disk.name(), e.getMessage());
        }
      }
    }
  }

  public Unsaved takeUnsaved() {
    Unsaved taken = new Unsaved(new HashMap<>(), new HashSet<>());
    for (String key : unsaved) {
      History history = byKey.get(key);
      if (history == null) {
        taken.removed().add(key);
      } else {
        taken.changed().put(key, history.encode());
      }
    }
    unsaved.clear();
    return taken;
  }

  private static List<String> poolsAndWhole(DiskRecord disk) {
    return Stream.concat(disk.pools().stream(), Stream.of(Gateways.WHOLE_DISK)).toList();
  }

  /** By NAA id, so that a new disk never inherits the record of an old one of the same name. */
  private static String key(DiskRecord disk, String pool) {
    return disk.naa() + "/" + pool;
  }
}
