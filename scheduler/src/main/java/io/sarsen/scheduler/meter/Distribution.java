package io.sarsen.scheduler.meter;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.IntSummaryStatistics;

/**
 * An immutable histogram that keeps only the buckets from its lowest value to its highest, so that
 * a window of many intervals for many disks stays small and is quick to add up. Each value is the
 * top of its bucket, at most 1.6% above what was recorded.
 */
public final class Distribution {

  public static final Distribution EMPTY = new Distribution(0, new long[0]);

  private static final int OCTAVE_BITS = 6;
  private static final int BUCKETS_PER_OCTAVE = 1 << OCTAVE_BITS;
  private static final int MAX_BUCKETS = bucketOf(Integer.MAX_VALUE);
  private static final int CONTINUATION_BIT = 0x80;
  private static final int DIGIT_BITS = 7;

  private final int first;
  private final long[] counts;
  private final long total;

  private Distribution(int first, long[] counts) {
    this.first = first;
    this.counts = counts;
    long sum = 0;
    for (long count : counts) {
      sum += count;
    }
    total = sum;
  }

  /** From the bucket of each value. */
  static Distribution ofBuckets(int[] buckets) {
    if (buckets.length == 0) {
      return EMPTY;
    }
    IntSummaryStatistics range = Arrays.stream(buckets).summaryStatistics();
    long[] counts = new long[range.getMax() - range.getMin() + 1];
    for (int bucket : buckets) {
      counts[bucket - range.getMin()]++;
    }
    return new Distribution(range.getMin(), counts);
  }

  /** From the count of every bucket, the first of which is at {@code start}. */
  static Distribution ofCounts(long[] counts, int start, int end) {
    int from = start;
    int to = end;
    while (from < to && counts[from] == 0) {
      from++;
    }
    while (from < to && counts[to - 1] == 0) {
      to--;
    }
    return from == to
        ? EMPTY
        : new Distribution(from - start, Arrays.copyOfRange(counts, from, to));
  }

  static int bucketOf(long value) {
    int shift = Math.max(0, Long.SIZE - 1 - OCTAVE_BITS - Long.numberOfLeadingZeros(value));
    return shift * BUCKETS_PER_OCTAVE + (int) (value >> shift);
  }

  /** The number of buckets, by rising value. Those between the first and last may be empty. */
  public int bucketCount() {
    return counts.length;
  }

  public long valueAt(int bucket) {
    int index = first + bucket;
    int shift = Math.max(0, index / BUCKETS_PER_OCTAVE - 1);
    return ((index - (long) shift * BUCKETS_PER_OCTAVE + 1) << shift) - 1;
  }

  public long countAt(int bucket) {
    return counts[bucket];
  }

  public long count() {
    return total;
  }

  /** The smallest value that this percentage of the samples do not exceed; 0 with no samples. */
  public long percentile(double percent) {
    long mayExceed = (long) (count() * (100 - percent) / 100 + 1e-9);
    for (int i = counts.length - 1; i >= 0; i--) {
      mayExceed -= counts[i];
      if (mayExceed < 0 || i == 0) {
        return valueAt(i);
      }
    }
    return 0;
  }

  public Distribution plus(Distribution other) {
    if (counts.length == 0 || other.counts.length == 0) {
      return counts.length == 0 ? other : this;
    }
    if (other.first < first) {
      return other.plus(this);
    }
    int offset = other.first - first;
    long[] sums = Arrays.copyOf(counts, Math.max(counts.length, offset + other.counts.length));
    for (int i = 0; i < other.counts.length; i++) {
      sums[offset + i] += other.counts[i];
    }
    return new Distribution(first, sums);
  }

  int maxEncodedBytes() {
    return 2 * Short.BYTES + counts.length * Math.ceilDiv(Long.SIZE, DIGIT_BITS);
  }

  /** Counts are written as LEB128, since most are small. */
  void encode(ByteBuffer out) {
    out.putShort((short) first).putShort((short) counts.length);
    for (long count : counts) {
      long rest = count;
      for (; rest >= CONTINUATION_BIT; rest >>>= DIGIT_BITS) {
        out.put((byte) (rest | CONTINUATION_BIT));
      }
      out.put((byte) rest);
    }
  }

  static Distribution decode(ByteBuffer in) {
    int first = in.getShort();
    int length = in.getShort();
    if (first < 0 || length < 0 || first + length > MAX_BUCKETS) {
      throw new IllegalArgumentException("a histogram's buckets are out of range");
    }
    long[] counts = new long[length];
    Arrays.setAll(counts, _ -> decodeCount(in));
    return new Distribution(first, counts);
  }

  private static long decodeCount(ByteBuffer in) {
    long count = 0;
    for (int shift = 0; shift < Long.SIZE - DIGIT_BITS - 1; shift += DIGIT_BITS) {
      byte digit = in.get();
      count |= (long) (digit & (CONTINUATION_BIT - 1)) << shift;
      if ((digit & CONTINUATION_BIT) == 0) {
        return count;
      }
    }
    throw new IllegalArgumentException("a histogram's count is out of range");
  }
}
