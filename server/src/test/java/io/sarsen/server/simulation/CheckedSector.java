package io.sarsen.server.simulation;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;

/** Knows what one sector of a disk may hold. A value names one write, and 0 stands for zeros. */
final class CheckedSector {
  /** What a read may return. Reading narrows it, so that no later read may disagree. */
  private final Set<Integer> possible = new HashSet<>();

  /** What a loss of power may have brought back. */
  private final Set<Integer> lost = new HashSet<>();

  /** Every value so far, and the indexes of the last that is stable and the last acknowledged. */
  private final List<Integer> history = new ArrayList<>();

  private int stable;
  private int acknowledged;

  /** One for each read or snapshot that is under way. It gains all that the sector may hold. */
  private final List<Set<Integer>> observers = new ArrayList<>();

  private Object write;
  private int powerLosses;
  private boolean restoring;

  CheckedSector(Set<Integer> first) {
    mayHold(first);
  }

  Set<Integer> observe() {
    Set<Integer> seen = new HashSet<>(possible);
    seen.addAll(lost);
    observers.add(seen);
    return seen;
  }

  void stopObserving(Set<Integer> seen) {
    observers.removeIf(other -> other == seen);
  }

  /**
   * Begins a read. The result is told its value, or null if it fails, and says what was allowed.
   */
  Function<Integer, Set<Integer>> read() {
    Set<Integer> seen = observe();
    int quietAt = isBusy() ? -1 : history.size();
    return value -> {
      stopObserving(seen);
      if (value != null && quietAt == history.size()) {
        seen.removeIf(each -> !possible.contains(each) && !lost.contains(each));
        possible.clear();
        possible.add(value);
      }
      return seen;
    };
  }

  /** The host waits for a write or a restore before it writes again. */
  boolean isBusy() {
    return write != null || restoring;
  }

  /** Begins a write or an unmap. The result is to be told whether it has succeeded. */
  Consumer<Boolean> write(int value, boolean fua) {
    Object own = new Object();
    write = own;
    mayHold(Set.of(value));
    int index = history.size() - 1;
    int lossesBefore = powerLosses;
    return succeeded -> {
      if (write == own) {
        write = null;
        if (succeeded && index == history.size() - 1) {
          possible.retainAll(Set.of(value));
          acknowledged = index;
          stable = fua ? index : stable;
          lost.removeIf(_ -> fua || powerLosses == lossesBefore);
        }
      }
    };
  }

  /** Begins a flush, and returns what to run if that succeeds. What was lost before stays lost. */
  Runnable flush() {
    int covered = lost.isEmpty() ? acknowledged : stable;
    int lossesBefore = powerLosses;
    return () -> stable = powerLosses == lossesBefore ? Math.max(stable, covered) : stable;
  }

  /** A new owner has opened the disk, so an earlier one's write has landed or never will. */
  void abandonWrite() {
    write = null;
  }

  void losePower() {
    powerLosses++;
    lost.addAll(history.subList(stable, history.size()));
    observers.forEach(seen -> seen.addAll(lost));
  }

  void beginRestore(Set<Integer> image) {
    restoring = true;
    mayHold(image);
  }

  /** With null, it is not known to have succeeded. */
  void endRestore(Set<Integer> image) {
    restoring = false;
    if (image != null) {
      possible.clear();
      lost.clear();
      stable = history.size();
      acknowledged = stable;
      mayHold(image);
    }
  }

  private void mayHold(Set<Integer> values) {
    possible.addAll(values);
    history.addAll(values);
    observers.forEach(seen -> seen.addAll(values));
  }
}
