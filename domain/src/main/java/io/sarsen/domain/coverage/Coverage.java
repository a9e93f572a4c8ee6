package io.sarsen.domain.coverage;

import java.io.ByteArrayOutputStream;
import java.math.BigDecimal;
import java.math.MathContext;
import java.nio.ByteBuffer;
import java.util.Arrays;

/**
 * How many of a stream's requests each of a fixed grid of token buckets (request size, rate and
 * burst) would have had in contract on arrival. The grid is part of the wire format.
 *
 * @param requests of every kind, flushes included
 * @param packed the steps that {@link #of} was given, less those of the size before: for each that
 *     is not 0, its distance from the last and its value, as zigzag LEB128
 */
@SuppressWarnings("ArrayRecordComponent")
public record Coverage(long requests, byte[] packed) {

  public static final Coverage NONE = new Coverage(0, new byte[0]);

  public static final int MIN_IO_SIZE_BYTES = 4096;
  public static final int SIZES = 9;
  public static final int RATES = 66;
  public static final int BURSTS = 28;
  public static final int CELLS_PER_SIZE = RATES * BURSTS;

  /** Powers of two, from 4 KiB to 1 MiB. */
  public static int ioSizeBytes(int size) {
    return MIN_IO_SIZE_BYTES << size;
  }

  /** Ten to a decade, from 1 to 3.2 million. */
  public static double iops(int rate) {
    return new BigDecimal(Math.pow(10, rate / 10.0), new MathContext(2)).doubleValue();
  }

  /** 1, 2, 3, 4, 6, 8, 12 and so on, to 16,384. */
  public static int burst(int burst) {
    return burst == 0 ? 1 : (3 - burst % 2) << ((burst - 1) / 2);
  }

  /**
   * Takes, by size, rate and burst, how many more requests need just that burst than at the rate
   * before. Sizes that are left off the end are like the last.
   */
  public static Coverage of(long requests, long[] steps) {
    var out = new ByteArrayOutputStream();
    for (int cell = 0, last = 0; cell < steps.length; cell++) {
      long change = steps[cell] - (cell < CELLS_PER_SIZE ? 0 : steps[cell - CELLS_PER_SIZE]);
      if (change != 0) {
        put(cell - last, out);
        put(change, out);
        last = cell;
      }
    }
    return new Coverage(requests, out.toByteArray());
  }

  /** As {@link #of} takes them, for every size. */
  public long[] steps() {
    long[] steps = new long[SIZES * CELLS_PER_SIZE];
    ByteBuffer in = ByteBuffer.wrap(packed);
    for (int cell = 0; in.hasRemaining(); steps[cell] = get(in)) {
      cell += (int) get(in);
    }
    for (int cell = CELLS_PER_SIZE; cell < steps.length; cell++) {
      steps[cell] += steps[cell - CELLS_PER_SIZE];
    }
    return steps;
  }

  /** The form that a gateway sends. */
  public byte[] encode() {
    return ByteBuffer.allocate(Long.BYTES + packed.length).putLong(requests).put(packed).array();
  }

  /** Reads what {@link #encode} wrote. An older gateway sends no bytes, which count no requests. */
  public static Coverage decode(byte[] encoded) {
    return encoded.length < Long.BYTES
        ? NONE
        : new Coverage(
            ByteBuffer.wrap(encoded).getLong(),
            Arrays.copyOfRange(encoded, Long.BYTES, encoded.length));
  }

  public Coverage plus(Coverage other) {
    if (requests == 0 || other.requests == 0) {
      return requests == 0 ? other : this;
    }
    long[] sum = steps();
    long[] theirs = other.steps();
    Arrays.setAll(sum, cell -> sum[cell] + theirs[cell]);
    return of(requests + other.requests, sum);
  }

  private static void put(long value, ByteArrayOutputStream out) {
    long rest = (value << 1) ^ (value >> 63);
    for (; rest >>> 7 != 0; rest >>>= 7) {
      out.write((int) rest | 0x80);
    }
    out.write((int) rest);
  }

  private static long get(ByteBuffer in) {
    long zigzag = 0;
    for (int shift = 0, next = -1; next < 0; shift += 7) {
      next = in.get();
      zigzag |= (next & 0x7fL) << shift;
    }
    return (zigzag >>> 1) ^ -(zigzag & 1);
  }
}
