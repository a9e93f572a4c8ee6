package io.sarsen.catalog;

import io.sarsen.domain.access.Access;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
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
 * record with the highest version counts, and each of its replicas only if the latest word on that
 * pool names the disk too.
 */
public final class Recovery {
  /**
   * A record, and the stamp of its manifest.
   *
   * @param stamp 0 for the export
   */
  private record Candidate(DiskRecord disk, long stamp) {
    /**
     * Returns the newer of two records. Earlier releases wrote no version, so between their records
     * the other values that only rise decide, and at last the managers' clocks.
     */
    Candidate orNewer(Candidate other) {
      int order =
          Comparator.comparingLong(DiskRecord::version)
              .thenComparingLong(DiskRecord::sizeBytes)
              .thenComparing(Candidate::bySnapshots)
              .thenComparing(Candidate::bySharedReplicas)
              .compare(disk, other.disk);
      return (order == 0 ? stamp >= other.stamp : order > 0) ? this : other;
    }

    private static int bySnapshots(DiskRecord one, DiskRecord other) {
      return !one.usesSnapshots() || !other.usesSnapshots()
          ? 0
          : Long.compare(one.snapshots().revision(), other.snapshots().revision());
    }

    /**
     * Compares the generations of the replicas that both records have. Others say nothing, since a
     * dropped replica takes its generation along, and a plain disk has none.
     */
    private static int bySharedReplicas(DiskRecord one, DiskRecord other) {
      return Long.compare(sharedGeneration(one, other), sharedGeneration(other, one));
    }

    private static long sharedGeneration(DiskRecord of, DiskRecord with) {
      return of.replicas().stream()
          .filter(each -> !with.plain())
          .filter(each -> with.findReplica(each.pool()).isPresent())
          .mapToLong(ReplicaRecord::generation)
          .max()
          .orElse(0);
    }
  }

  private final Map<String, DiskRecord> disks = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
  private final Set<String> iqns = new HashSet<>();
  private final List<DiskRecord> incomplete = new ArrayList<>();
  private final List<DiskRecord> forked = new ArrayList<>();
  private final List<DiskRecord> outdated = new ArrayList<>();
  private final Set<String> missingPools = new TreeSet<>();
  private final List<String> notes = new ArrayList<>();

  /**
   * Works out the disks on these pools. A pool with no manifest is taken to be as the export has
   * it.
   *
   * @param issued by pool, the version of the latest manifest that the export knows of
   */
  public Recovery(
      Set<String> pools,
      Collection<Manifest> manifests,
      Collection<DiskRecord> exported,
      Map<String, Long> issued) {
    Map<String, Candidate> newest = new TreeMap<>();
    Map<String, Set<String>> naasByPool = new HashMap<>();
    Map<String, Long> exportedVersions = new HashMap<>();
    exported.forEach(disk -> exportedVersions.put(disk.naa(), disk.version()));
    Map<String, Long> deletedAt = new HashMap<>();
    Set<String> namedAfterExport = new HashSet<>();
    Map<String, List<DiskRecord>> byPool = new HashMap<>();
    manifests.forEach(manifest -> byPool.put(manifest.pool().name(), manifest.disks()));
    for (Manifest manifest : manifests) {
      String pool = manifest.pool().name();
      long known = issued.getOrDefault(pool, 0L);
      manifest.deleted().forEach((naa, version) -> deletedAt.merge(naa, version, Math::max));
      if (manifest.isEarlierThan(known)) {
        naasByPool.put(pool, naasOn(pool, exported));
        continue;
      }
      naasByPool.put(pool, naasOn(pool, manifest.disks()));
      for (DiskRecord disk : manifest.disks()) {
        long exportedVersion = exportedVersions.getOrDefault(disk.naa(), 0L);
        if (manifest.isLaterThan(known)) {
          namedAfterExport.add(disk.naa());
        } else if (exportedVersion > 0 && disk.version() <= exportedVersion) {
          // It only repeats the export, and must not outvote a manifest that knows more.
          continue;
        }
        if (!wasAbandoned(disk, byPool)) {
          newest.merge(disk.naa(), new Candidate(disk, manifest.stamp()), Candidate::orNewer);
        }
      }
    }
    for (DiskRecord disk : exported) {
      newest.compute(
          disk.naa(), (naa, found) -> merge(disk, found, namedAfterExport.contains(naa)));
    }
    for (Candidate candidate :
        newest.values().stream()
            .sorted(
                Comparator.<Candidate>comparingLong(each -> each.disk.version())
                    .thenComparingLong(Candidate::stamp)
                    .reversed())
            .toList()) {
      String naa = candidate.disk.naa();
      if (candidate.disk.version() < deletedAt.getOrDefault(naa, 0L)) {
        leaveOut(candidate.disk);
      } else {
        add(
            candidate.disk,
            pools,
            pool ->
                pools.contains(pool) && naasByPool.getOrDefault(pool, Set.of(naa)).contains(naa));
      }
    }
    Renaming.rejoinClones(disks);
    disks.values().forEach(this::noteMissingSource);
  }

  public List<DiskRecord> disks() {
    return List.copyOf(disks.values());
  }

  /** The disks that cannot be had without a pool that was not given. */
  public List<DiskRecord> incomplete() {
    return incomplete;
  }

  /**
   * The disks, as their manifests have them, with which an older catalog has gone on while it knew
   * nothing of those. Each side may have writes that the other lacks.
   */
  public List<DiskRecord> forked() {
    return forked;
  }

  /**
   * The disks that have since left a pool which their newest record here names. Any other pool may
   * have a later record, and the only copy that is in sync.
   */
  public List<DiskRecord> outdated() {
    return outdated;
  }

  /** The pools that some disk is on, and that were not given. They may know better. */
  public Set<String> missingPools() {
    return missingPools;
  }

  /** What was left out, in lines for the admin. */
  public List<String> notes() {
    return notes;
  }

  /**
   * Says whether a record is a proposal that its manager never committed. One of its pools then has
   * an earlier record of the disk, and has since given the proposed space to another disk.
   */
  private static boolean wasAbandoned(DiskRecord disk, Map<String, List<DiskRecord>> byPool) {
    for (ReplicaRecord replica : disk.replicas()) {
      List<DiskRecord> there = byPool.getOrDefault(replica.pool(), List.of());
      if (there.stream()
              .anyMatch(each -> each.naa().equals(disk.naa()) && each.version() < disk.version())
          && there.stream()
              .filter(other -> other.version() > disk.version())
              .flatMap(other -> other.findReplica(replica.pool()).stream())
              .anyMatch(other -> other.space().overlaps(replica.space()))) {
        return true;
      }
    }
    return false;
  }

  private static Set<String> naasOn(String pool, Collection<DiskRecord> all) {
    return all.stream()
        .filter(disk -> disk.pools().contains(pool))
        .map(DiskRecord::naa)
        .collect(Collectors.toSet());
  }

  /**
   * Chooses between the export's record of a disk and the manifests' record. A higher version alone
   * does not decide: a catalog that was put back can raise its versions, and still know less than
   * the devices.
   */
  private Candidate merge(DiskRecord exported, @Nullable Candidate found, boolean foundIsLater) {
    Candidate own = new Candidate(exported, 0);
    if (found == null || (!foundIsLater && own.orNewer(found).equals(own))) {
      return own;
    }
    if (exported.version() > found.disk.version()
        && found.disk.replicas().stream()
            .anyMatch(
                each -> isInSync(found.disk, each.pool()) && !isInSync(exported, each.pool()))) {
      forked.add(found.disk);
    }
    DiskRecord disk =
        Manifest.essenceOf(exported).equals(Manifest.essenceOf(found.disk))
            ? exported.withVersion(Math.max(exported.version(), found.disk.version()))
            : withSecretsOf(exported.access(), found.disk);
    return new Candidate(disk, found.stamp);
  }

  private static boolean isInSync(DiskRecord disk, String pool) {
    return disk.findReplica(pool).filter(ReplicaRecord::inSync).isPresent();
  }

  /**
   * Gives a manifest's record the access settings of the export. A manifest shows a disk that needs
   * a secret as closed, and only the export has the secret.
   */
  private static DiskRecord withSecretsOf(Access exported, DiskRecord found) {
    Access later = found.access();
    if (exported.chap() == null || later.open() || !later.allow().isEmpty()) {
      return found;
    }
    return found.withSettings(
        found.sizeBytes(),
        found.contract(),
        new Access(
            exported.allow(),
            exported.chap(),
            exported.mutualChap(),
            exported.open(),
            later.readOnly(),
            later.exclusive(),
            exported.hosts()));
  }

  private void noteMissingSource(DiskRecord disk) {
    disk.cloneSource()
        .filter(source -> !disks.containsKey(source))
        .ifPresent(
            source ->
                notes.add(
                    "Disk %s is a clone of %s, and cannot be read whole without that."
                        .formatted(disk.name(), source)));
  }

  private void leaveOut(DiskRecord disk) {
    notes.add(
        "Disk %s (%s) is left out: it has been deleted, or moved to other pools."
            .formatted(disk.name(), disk.naa()));
  }

  private void add(DiskRecord disk, Set<String> pools, Predicate<String> holdsIt) {
    List<String> missing = disk.pools().stream().filter(pool -> !pools.contains(pool)).toList();
    DiskRecord namesake = disks.get(disk.name());
    // A later disk has the name and the IQN of one that was deleted, but only the name of one that
    // was renamed.
    if (namesake != null
        && !namesake.iqn().equals(disk.iqn())
        && disk.readableFrom(holdsIt)
        && disk.version() > 0) {
      String spare = "recovered-" + disk.naa();
      notes.add(
          "An earlier disk %s may have been renamed, and is kept as %s."
              .formatted(disk.name(), spare));
      add(Renaming.apply(disk, disk.name(), spare), pools, holdsIt);
      return;
    }
    if (namesake != null
        || iqns.contains(disk.iqn())
        || !disk.readableFrom(holdsIt.or(missing::contains))) {
      leaveOut(disk);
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
    iqns.add(disk.iqn());
    if (!disk.pools().stream().allMatch(holdsIt.or(missing::contains))) {
      outdated.add(disk);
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
}
