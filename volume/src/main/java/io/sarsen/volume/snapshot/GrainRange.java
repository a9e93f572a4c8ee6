package io.sarsen.volume.snapshot;

import io.sarsen.scheduler.FirstWrite;
import java.util.ArrayList;
import java.util.List;
import java.util.function.LongPredicate;
import java.util.stream.LongStream;

/** The grains from {@code first} to before {@code end}. */
record GrainRange(long first, long end) {

  static final int GRAIN_BYTES = FirstWrite.GRAIN_BYTES;

  /** Returns the grains that these bytes touch. */
  static GrainRange around(long offset, long length) {
    return new GrainRange(offset / GRAIN_BYTES, Math.ceilDiv(offset + length, GRAIN_BYTES));
  }

  long count() {
    return end - first;
  }

  long offset() {
    return first * GRAIN_BYTES;
  }

  /** Returns how many of its bytes lie within a disk, whose last grain may be short. */
  int bytesWithin(long sizeBytes) {
    return (int) (Math.min(sizeBytes, end * GRAIN_BYTES) - offset());
  }

  /** Returns where a grain starts in a buffer that holds them all. */
  int indexOf(long grain) {
    return (int) (grain - first) * GRAIN_BYTES;
  }

  LongStream grains() {
    return LongStream.range(first, end);
  }

  /** Returns its longest parts in which every grain passes this test. */
  List<GrainRange> runs(LongPredicate test) {
    List<GrainRange> runs = new ArrayList<>();
    for (long grain = first; grain < end; grain++) {
      if (test.test(grain)) {
        boolean joins = !runs.isEmpty() && runs.getLast().end == grain;
        runs.add(new GrainRange(joins ? runs.removeLast().first : grain, grain + 1));
      }
    }
    return runs;
  }
}
