package io.sarsen.scheduler.meter;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.LongStream;
import org.HdrHistogram.Histogram;
import org.HdrHistogram.HistogramIterationValue;

/**
 * An immutable histogram that keeps only the buckets in use, so that a window of many intervals for
 * many disks stays small. Each value is the top of its bucket, at most 1% above what was recorded.
 */
public final class Distribution {

  public static final Distribution EMPTY = new Distribution(new long[0]);

  /** Value, count, value, count, and so on, by rising value. */
  private final long[] buckets;

  private Distribution(long[] buckets) {
    this.buckets = buckets;
  }

  static Distribution of(Histogram histogram) {
    LongStream.Builder buckets = LongStream.builder();
    for (HistogramIterationValue bucket : histogram.recordedValues()) {
      buckets.add(bucket.getValueIteratedTo()).add(bucket.getCountAtValueIteratedTo());
    }
    return new Distribution(buckets.build().toArray());
  }

  public int bucketCount() {
    return buckets.length / 2;
  }

  public long valueAt(int bucket) {
    return buckets[2 * bucket];
  }

  public long countAt(int bucket) {
    return buckets[2 * bucket + 1];
  }

  public long count() {
    long count = 0;
    for (int i = 0; i < bucketCount(); i++) {
      count += countAt(i);
    }
    return count;
  }

  /** The least value that this percentage of the samples do not exceed; 0 with no samples. */
  public long percentile(double percent) {
    long mayExceed = (long) (count() * (100 - percent) / 100 + 1e-9);
    for (int i = bucketCount() - 1; i >= 0; i--) {
      mayExceed -= countAt(i);
      if (mayExceed < 0 || i == 0) {
        return valueAt(i);
      }
    }
    return 0;
  }

  public Distribution plus(Distribution other) {
    long[] a = buckets;
    long[] b = other.buckets;
    if (a.length == 0 || b.length == 0) {
      return a.length == 0 ? other : this;
    }
    long[] sum = new long[a.length + b.length];
    int length = 0;
    for (int i = 0, j = 0; i < a.length || j < b.length; length += 2) {
      long value = j == b.length || (i < a.length && a[i] <= b[j]) ? a[i] : b[j];
      sum[length] = value;
      if (i < a.length && a[i] == value) {
        sum[length + 1] += a[i + 1];
        i += 2;
      }
      if (j < b.length && b[j] == value) {
        sum[length + 1] += b[j + 1];
        j += 2;
      }
    }
    return new Distribution(Arrays.copyOf(sum, length));
  }

  int encodedBytes() {
    return Integer.BYTES + buckets.length * Long.BYTES;
  }

  void encode(ByteBuffer out) {
    out.putInt(bucketCount());
    for (long number : buckets) {
      out.putLong(number);
    }
  }

  static Distribution decode(ByteBuffer in) {
    int count = in.getInt();
    if (count < 0 || count > in.remaining() / (2 * Long.BYTES)) {
      throw new IllegalArgumentException("a histogram of " + count + " buckets is cut short");
    }
    long[] buckets = new long[2 * count];
    for (int i = 0; i < buckets.length; i++) {
      buckets[i] = in.getLong();
      if (buckets[i] < 0 || (i >= 2 && i % 2 == 0 && buckets[i] <= buckets[i - 2])) {
        throw new IllegalArgumentException("a histogram is out of order");
      }
    }
    return new Distribution(buckets);
  }
}
