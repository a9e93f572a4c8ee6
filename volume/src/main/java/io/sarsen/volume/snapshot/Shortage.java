package io.sarsen.volume.snapshot;

import java.util.Comparator;
import java.util.Optional;
import java.util.function.Function;

/** A reason to give a snapshot up so that a write can go on, and which snapshot that may be. */
enum Shortage {
  /** The store has reached its limit. */
  SLOTS("its space ran out", Claim.ABSENT_CLONES),

  /** No reserve sets space aside in a file system or a thin device under the pool. */
  DEVICE_SPACE(
      "its space ran out, in the file system or thin device under its pool", Claim.RESERVED);

  /** What keeps a snapshot, weakest first. */
  private enum Claim {
    NONE,
    OUTGROWN,
    /** Clones are filled from it, and can copy what is needed. */
    CLONED,
    /** It is kept only for clones, and they hold up a write. They fail if it goes. */
    ABSENT_CLONES,
    RESERVED,
    /** It is kept only for clones, which may yet do their part. */
    FILLING_CLONES,
    /** Thin clones have no other copy of its data. */
    PINNED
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
   *
   * @param overdue whether clones have had their time to make room
   */
  Optional<Snapshot> victim(SnapshotStore store, boolean overdue) {
    Function<Snapshot, Claim> claim = snapshot -> claim(store.spec(), snapshot, overdue);
    return store.views.snapshots().stream()
        .filter(each -> !each.leaving && claim.apply(each).compareTo(strongestOverridden) <= 0)
        .min(Comparator.comparing(claim));
  }

  private static Claim claim(StoreSpec spec, Snapshot snapshot, boolean overdue) {
    StoreSpec.Wanted wanted = spec.find(snapshot.id).orElse(null);
    if (wanted != null && wanted.pinned()) {
      return Claim.PINNED;
    }
    if (snapshot.lastClone != 0) {
      return overdue ? Claim.ABSENT_CLONES : Claim.FILLING_CLONES;
    }
    if (wanted == null || wanted.reserveBytes() == 0) {
      return wanted == null || wanted.lastClone() == 0 ? Claim.NONE : Claim.CLONED;
    }
    return Blocks.offsetOf(snapshot.usage.changedGrains) >= wanted.reserveBytes()
        ? Claim.OUTGROWN
        : Claim.RESERVED;
  }
}
