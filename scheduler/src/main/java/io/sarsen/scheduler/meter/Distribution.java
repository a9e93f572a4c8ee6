package io.sarsen.scheduler.meter;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.HdrHistogram.Histogram;

/**
 * An immutable snapshot of the buckets of an HdrHistogram that are not empty. Each value is the top
 * of its bucket, at most 0.8% above what was recorded.
 *
 * <p>A window holds dozens of these for each disk, and admission adds them up under the manager's
 * lock. The library's own forms do not suit that: a plain histogram takes 21 KiB however little it
 * holds, and adding a packed one searches its tree for every bucket of the range.
 */
public final class Distribution {

  public static final Distribution EMPTY = new Distribution(new int[0], new long[0]);

  static final int SIGNIFICANT_DIGITS = 2;

  /** The top of the highest bucket that any histogram here has. */
  static final int MAX_VALUE = (1 << 27) - 1;

  /** Rising. */
  private final int[] values;

  private final long[] counts;
  private final long total;

  private Distribution(int[] values, long[] counts) {
    this.values = values;
    this.counts = counts;
    long sum = 0;
    for (long count : counts) {
      sum += count;
    }
    total = sum;
  }

  /** The library's iterators start from 0, and work out a percentile at every step. */
  static Distribution of(Histogram histogram) {
    if (histogram.getTotalCount() == 0) {
      return EMPTY;
    }
    int[] values = new int[16];
    long[] counts = new long[values.length];
    int size = 0;
    long max = histogram.getMaxValue();
    for (long value = histogram.getMinValue(); value <= max; value++) {
      value = histogram.highestEquivalentValue(value);
      long count = histogram.getCountAtValue(value);
      if (count > 0) {
        if (size == values.length) {
          values = Arrays.copyOf(values, 2 * size);
          counts = Arrays.copyOf(counts, 2 * size);
        }
        values[size] = (int) value;
        counts[size++] = count;
      }
    }
    return new Distribution(Arrays.copyOf(values, size), Arrays.copyOf(counts, size));
  }

  /** The number of buckets, by rising value. None is empty. */
  public int bucketCount() {
    return counts.length;
  }

  public long valueAt(int bucket) {
    return values[bucket];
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
        return values[i];
      }
    }
    return 0;
  }

  /**
   * Each value times a factor, taking it to lie in the middle of the step that it was rounded up.
   */
  public Distribution scaled(double factor) {
    Histogram histogram = new Histogram(SIGNIFICANT_DIGITS);
    for (int i = 0; i < values.length; i++) {
      histogram.recordValueWithCount(
          Math.clamp(Math.round((values[i] - 0.5) * factor), 0, MAX_VALUE), counts[i]);
    }
    return of(histogram);
  }

  public Distribution plus(Distribution other) {
    if (counts.length == 0 || other.counts.length == 0) {
      return counts.length == 0 ? other : this;
    }
    int[] merged = new int[values.length + other.values.length];
    long[] sums = new long[merged.length];
    int size = 0;
    for (int i = 0, j = 0; i < values.length || j < other.values.length; size++) {
      int mine = i < values.length ? values[i] : Integer.MAX_VALUE;
      int theirs = j < other.values.length ? other.values[j] : Integer.MAX_VALUE;
      merged[size] = Math.min(mine, theirs);
      sums[size] = (mine <= theirs ? counts[i++] : 0) + (theirs <= mine ? other.counts[j++] : 0);
    }
    return new Distribution(
        size == values.length ? values : Arrays.copyOf(merged, size), Arrays.copyOf(sums, size));
  }

  /** HdrHistogram's uncompressed V2 encoding. */
  byte[] encode() {
    Histogram histogram = new Histogram(Math.max(2, percentile(100)), SIGNIFICANT_DIGITS);
    for (int i = 0; i < values.length; i++) {
      histogram.recordValueWithCount(values[i], counts[i]);
    }
    ByteBuffer out = ByteBuffer.allocate(histogram.getNeededByteBufferCapacity());
    int length = histogram.encodeIntoByteBuffer(out);
    return Arrays.copyOf(out.array(), length);
  }
}
