package io.sarsen.manager.catalog;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Works out the disks from the manifests of their pools, and from an export if there is one. The
 * newest record of a disk counts, and each of its replicas only if its own pool names the disk too.
 */
public final class Recovery {
  /** A record, and when it was written. */
  private record Candidate(DiskRecord disk, long stamp) {
    /** Generations do not depend on the managers' clocks, but a disk with one copy has none. */
    boolean isNewerThan(Candidate other) {
      long own = disk.generation();
      long theirs = other.disk.generation();
      return (own > 0 && theirs > 0 && own != theirs) ? own > theirs : stamp > other.stamp;
    }
  }

  private final Map<String, DiskRecord> disks = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final List<DiskRecord> incomplete = new ArrayList<>();
  private final Set<String> missingPools = new TreeSet<>();
  private final List<String> notes = new ArrayList<>();

  /** Of {@code pools}, one with no manifest is taken to be as the export has it. */
  public Recovery(
      Set<String> pools, Collection<Manifest> manifests, Collection<DiskRecord> exported) {
    Map<String, DiskRecord> exportedByNaa = new HashMap<>();
    Map<String, Candidate> newest = new TreeMap<>();
    Map<String, Set<String>> naasByPool = new HashMap<>();
    for (DiskRecord disk : exported) {
      exportedByNaa.put(disk.naa(), disk);
      newest.put(disk.naa(), new Candidate(disk, 0));
    }
    for (Manifest manifest : manifests) {
      naasByPool.put(
          manifest.pool().name(),
          manifest.disks().stream().map(DiskRecord::naa).collect(Collectors.toSet()));
      for (DiskRecord disk : manifest.disks()) {
        newest.merge(
            disk.naa(),
            new Candidate(disk, manifest.stamp()),
            (known, found) -> found.isNewerThan(known) ? found : known);
      }
    }
    for (Candidate candidate :
        newest.values().stream()
            .sorted(Comparator.comparingLong(Candidate::stamp).reversed())
            .toList()) {
      DiskRecord disk = withSettingsOf(exportedByNaa.get(candidate.disk.naa()), candidate.disk);
      add(
          disk,
          pools,
          pool ->
              pools.contains(pool)
                  && naasByPool.getOrDefault(pool, Set.of(disk.naa())).contains(disk.naa()));
    }
  }

  public List<DiskRecord> disks() {
    return List.copyOf(disks.values());
  }

  /** The disks that cannot be had without a pool that was not given. */
  public List<DiskRecord> incomplete() {
    return incomplete;
  }

  /** The pools that some disk is on, and that were not given. They may know better. */
  public Set<String> missingPools() {
    return missingPools;
  }

  /** What was left out, in lines for the admin. */
  public List<String> notes() {
    return notes;
  }

  private void add(DiskRecord disk, Set<String> pools, Predicate<String> holdsIt) {
    List<String> missing = disk.pools().stream().filter(pool -> !pools.contains(pool)).toList();
    if (disks.containsKey(disk.name()) || !disk.readableFrom(holdsIt.or(missing::contains))) {
      notes.add(
          "Disk %s (%s) is left out: it has been deleted, or moved to other pools."
              .formatted(disk.name(), disk.naa()));
      return;
    }
    missingPools.addAll(missing);
    if (!disk.readableFrom(holdsIt)) {
      incomplete.add(disk);
      notes.add(
          "Disk %s is left out: it needs pool %s."
              .formatted(disk.name(), String.join(", ", missing)));
      return;
    }
    disks.put(
        disk.name(),
        disk.withReplicas(
            disk.replicas().stream().filter(each -> holdsIt.test(each.pool())).toList()));
    disk.pools().stream()
        .filter(holdsIt.negate())
        .forEach(
            pool ->
                notes.add(
                    "Disk %s goes without its copy on pool %s, which may have been newer."
                        .formatted(disk.name(), pool)));
  }

  /**
   * An export has the secrets. Where the disk still lies as it did, all of the export's record
   * stands.
   */
  private static DiskRecord withSettingsOf(@Nullable DiskRecord exported, DiskRecord found) {
    if (exported == null) {
      return found;
    }
    return layout(exported).equals(layout(found))
        ? exported
        : found.withSettings(found.sizeBytes(), found.contract(), exported.access());
  }

  private static List<Object> layout(DiskRecord disk) {
    return List.of(
        disk.sizeBytes(),
        disk.snapshots(),
        disk.replicas().stream().map(each -> each.withShare(0)).toList());
  }
}
