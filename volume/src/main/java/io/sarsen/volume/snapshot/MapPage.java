package io.sarsen.volume.snapshot;

import static java.util.Objects.requireNonNull;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The map of 16 MiB of a disk. Its state is what the last checkpoint stored, and then the changes
 * since. Those are always in memory, so the state can be dropped at any time with no write.
 */
final class MapPage {
  static final int GRAINS = 256;

  final int number;
  final Versions changes = new Versions();
  List<Piece> stored = List.of();

  /** Null while it is not in memory. */
  @Nullable Versions state;

  /** Null unless its state is in memory, and takes more of that than the index does. */
  @Nullable LiveIndex index;

  /** How many versions it has, or at most has if it was never in memory. */
  int size;

  /** Whether its slots have been claimed, since the store was opened. */
  boolean claimed;

  /** Whether one of its stored copies is bad, or no longer its state. */
  boolean mustBeRewritten;

  /** It stays in memory while this is above 0. */
  int pins;

  boolean recentlyUsed;

  MapPage(int number) {
    this.number = number;
  }

  int firstGrain() {
    return number * GRAINS;
  }

  int endGrain() {
    return firstGrain() + GRAINS;
  }

  /** Returns the state of a page that is in memory. */
  Versions versions() {
    recentlyUsed = true;
    return requireNonNull(state);
  }

  /** Returns its first grain from this one on that has a version, or else its end. */
  int nextGrain(int grain) {
    Versions all = versions();
    int index = all.ceiling(grain - firstGrain());
    return index == all.size() ? endGrain() : firstGrain() + all.grain(index);
  }

  boolean isDirty() {
    return changes.size() > 0 || mustBeRewritten;
  }
}
