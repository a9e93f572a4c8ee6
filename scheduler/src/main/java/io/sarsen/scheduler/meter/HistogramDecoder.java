package io.sarsen.scheduler.meter;

import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import org.HdrHistogram.Histogram;

/**
 * Reads the histograms of each version of a {@link Measurement}, from input that may be damaged.
 */
final class HistogramDecoder {

  private static final int HDR_V2_COOKIE = 0x1c849313;
  private static final int HDR_HEADER_BYTES = 40;

  /** Far above any real count, and low enough that sums of measurements do not overflow. */
  private static final long MAX_COUNT = 1L << 50;

  private static final int V1_BUCKETS_PER_OCTAVE = 64;

  /** Up to {@link Distribution#MAX_VALUE}. */
  private static final int V1_MAX_BUCKETS = 22 * V1_BUCKETS_PER_OCTAVE;

  private static final int LEB128_DIGIT_BITS = 7;
  private static final int LEB128_CONTINUATION_BIT = 0x80;

  private HistogramDecoder() {}

  /** The library allocates whatever a header asks for, so the header is checked first. */
  static Distribution version2(ByteBuffer in) {
    int start = in.position();
    int cookie = in.getInt();
    int payloadBytes = in.getInt();
    int indexOffset = in.getInt();
    int digits = in.getInt();
    long lowest = in.getLong();
    long highest = in.getLong();
    double conversionRatio = in.getDouble();
    require(cookie == HDR_V2_COOKIE && indexOffset == 0 && conversionRatio == 1, "header");
    require(digits == Distribution.SIGNIFICANT_DIGITS && lowest == 1, "precision");
    require(highest >= 2 && highest <= Distribution.MAX_VALUE, "range");
    if (payloadBytes < 0 || payloadBytes > in.remaining()) {
      throw new BufferUnderflowException();
    }
    in.position(in.position() + payloadBytes);
    ByteBuffer encoded = in.slice(start, HDR_HEADER_BYTES + payloadBytes);
    try {
      Histogram histogram = Histogram.decodeFromByteBuffer(encoded, 0);
      require(!encoded.hasRemaining(), "length");
      return checked(histogram);
    } catch (IndexOutOfBoundsException e) {
      throw new IllegalArgumentException("a histogram has counts beyond its range", e);
    }
  }

  /**
   * Version 1 has the index of a first bucket, a number of buckets, and their counts as LEB128. The
   * top of each of its buckets is the top of one of HdrHistogram's, so no percentile changes.
   */
  static Distribution version1(ByteBuffer in) {
    int first = in.getShort();
    int length = in.getShort();
    require(first >= 0 && length >= 0 && first + length <= V1_MAX_BUCKETS, "range");
    Histogram histogram = new Histogram(Distribution.MAX_VALUE, Distribution.SIGNIFICANT_DIGITS);
    for (int index = first; index < first + length; index++) {
      int shift = Math.max(0, index / V1_BUCKETS_PER_OCTAVE - 1);
      long top = ((index - (long) shift * V1_BUCKETS_PER_OCTAVE + 1) << shift) - 1;
      histogram.recordValueWithCount(top, leb128(in));
    }
    return checked(histogram);
  }

  private static long leb128(ByteBuffer in) {
    long count = 0;
    for (int shift = 0; 1L << shift <= MAX_COUNT; shift += LEB128_DIGIT_BITS) {
      byte digit = in.get();
      count |= (long) (digit & (LEB128_CONTINUATION_BIT - 1)) << shift;
      if ((digit & LEB128_CONTINUATION_BIT) == 0) {
        return count;
      }
    }
    throw invalid("count");
  }

  private static Distribution checked(Histogram histogram) {
    Distribution distribution = Distribution.of(histogram);
    for (int i = 0; i < distribution.bucketCount(); i++) {
      require(distribution.countAt(i) <= MAX_COUNT, "count");
    }
    return distribution;
  }

  private static void require(boolean valid, String part) {
    if (!valid) {
      throw invalid(part);
    }
  }

  private static IllegalArgumentException invalid(String part) {
    return new IllegalArgumentException("a histogram's " + part + " is invalid");
  }
}
