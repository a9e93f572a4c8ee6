package io.sarsen.volume.snapshot;

import io.sarsen.volume.snapshot.SnapshotList.Snapshot;
import java.util.Comparator;
import java.util.Optional;

/** A reason to give a snapshot up so that a write can go on, and which snapshot that may be. */
enum Shortage {
  /** The store has reached its limit. */
  SLOTS("its space ran out", Claim.PERHAPS_OUTGROWN),
  /** No reserve sets space aside in a file system or a thin device under the pool. */
  DEVICE_SPACE(
      "its space ran out, in the file system or thin device under its pool", Claim.RESERVED),
  /** The store has more in its index than its reserves account for. */
  MEMORY("its gateway's memory for snapshots ran out", Claim.RESERVED);

  /** What keeps a snapshot, weakest first. */
  private enum Claim {
    NONE,
    OUTGROWN,
    /** Clones are filled from it, and can copy what is about to change. */
    CLONED,
    /** It is kept only for clones, and they hold up a write. They fail if it goes. */
    ABSENT_CLONES,
    /** It has outgrown its reserve if all the store's unmaps and writes to holes count. */
    PERHAPS_OUTGROWN,
    RESERVED,
    /** It is kept only for clones, which do their part. */
    FILLING_CLONES
  }

  /** For the admin, as a clause. */
  final String why;

  private final Claim strongestOverridden;

  Shortage(String why, Claim strongestOverridden) {
    this.why = why;
    this.strongestOverridden = strongestOverridden;
  }

  /**
   * Returns the oldest snapshot of those with the weakest claim, if this shortage overrides that.
   */
  Optional<Snapshot> victim(SnapshotStore store) {
    return store.snapshots.all().stream()
        .filter(each -> claim(store, each).compareTo(strongestOverridden) <= 0)
        .min(Comparator.comparing(each -> claim(store, each)));
  }

  private static Claim claim(SnapshotStore store, Snapshot snapshot) {
    if (snapshot.lastClone != 0) {
      return snapshot.writesHeldUp > 0 ? Claim.ABSENT_CLONES : Claim.FILLING_CLONES;
    }
    StoreSpec.Wanted wanted = store.spec().find(snapshot.id).orElse(null);
    if (wanted == null || wanted.reserveBytes() == 0) {
      return wanted == null || wanted.lastClone() == 0 ? Claim.NONE : Claim.CLONED;
    }
    long leftBytes = wanted.reserveBytes() - store.snapshots.referencedBytes(snapshot);
    if (leftBytes <= 0) {
      return Claim.OUTGROWN;
    }
    return Slots.offsetOf(store.index.entries() - store.slots.count()) >= leftBytes
        ? Claim.PERHAPS_OUTGROWN
        : Claim.RESERVED;
  }
}
