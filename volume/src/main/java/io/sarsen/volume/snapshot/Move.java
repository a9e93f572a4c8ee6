package io.sarsen.volume.snapshot;

/**
 * A change of where some blocks of one version lie, which no view notices.
 *
 * @param to a place, {@link Place#BASE}, or {@link #ANY_PLACE}
 */
record Move(int grain, int era, int mask, int from, int to) {
  /** A place that is free for all such moves of a grain, which may be a new slot. */
  static final int ANY_PLACE = Integer.MIN_VALUE;

  static Move of(int grain, Use use, int mask, int to) {
    return new Move(grain, use.era(), mask, use.place(), to);
  }
}
