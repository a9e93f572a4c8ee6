package io.sarsen.planner.trace;

import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.InputException;
import org.jspecify.annotations.Nullable;

/** A unit of a trace's column, as a number of nanoseconds or of bytes. */
public record Unit(String name, long factor) {

  static final Unit NANOSECONDS = new Unit("ns", 1);
  static final Unit TICKS = new Unit("100ns", 100);
  static final Unit MICROSECONDS = new Unit("us", 1_000);
  static final Unit MILLISECONDS = new Unit("ms", 1_000_000);
  static final Unit SECONDS = new Unit("s", 1_000_000_000);
  static final Unit BYTES = new Unit("bytes", 1);
  static final Unit SECTORS = new Unit("sectors", 512);
  static final Unit KIBIBYTES = new Unit("KiB", 1024);
  static final Unit MEBIBYTES = new Unit("MiB", 1 << 20);
  static final Unit GIBIBYTES = new Unit("GiB", 1 << 30);

  /** Reads the name of a unit of time. */
  public static Unit ofTime(String name) {
    return require(time(Delimiter.plain(name)), name, "ns, 100ns, us, ms or s");
  }

  /** Reads the name of a unit of size. */
  public static Unit ofSize(String name) {
    return require(size(Delimiter.plain(name)), name, "bytes, sectors or KiB");
  }

  /** Whether a size or offset in this unit is always a whole number. */
  boolean isIndivisible() {
    return equals(BYTES) || equals(SECTORS);
  }

  static @Nullable Unit time(String plainName) {
    return switch (plainName) {
      case "ns", "nsec", "nsecs", "nanos", "nanosecond", "nanoseconds" -> NANOSECONDS;
      case "100ns" -> TICKS;
      case "us", "usec", "usecs", "micros", "microsecond", "microseconds" -> MICROSECONDS;
      case "ms", "msec", "msecs", "millis", "millisecond", "milliseconds" -> MILLISECONDS;
      case "s", "sec", "secs", "second", "seconds" -> SECONDS;
      default -> null;
    };
  }

  static @Nullable Unit size(String plainName) {
    return switch (plainName) {
      case "b", "byte", "bytes" -> BYTES;
      case "sector", "sectors", "lba", "lbn" -> SECTORS;
      case "kib", "kb", "kbytes", "kilobytes" -> KIBIBYTES;
      case "mib", "mb" -> MEBIBYTES;
      case "gib", "gb" -> GIBIBYTES;
      default -> null;
    };
  }

  private static Unit require(@Nullable Unit unit, String name, String choices) {
    if (unit == null) {
      throw new IllegalArgumentException(InputException.quote(name) + " is not one of " + choices);
    }
    return unit;
  }
}
