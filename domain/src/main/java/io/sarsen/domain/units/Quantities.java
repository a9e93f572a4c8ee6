package io.sarsen.domain.units;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.Locale;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Reads quantities as people type them. Anything else is an IllegalArgumentException with a message
 * for the user. No quantity is negative.
 */
public final class Quantities {

  private static final Pattern NUMBER_AND_UNIT =
      Pattern.compile(
          "((?:[1-9]\\d{0,2}(?:[,_]\\d{3})+|\\d{1,30})(?:\\.\\d{0,30})?|\\.\\d{1,30})"
              + "(e[-+]?\\d{1,2})?\\s*(\\D*)");
  private static final Pattern SIZE_UNIT = Pattern.compile("([kmgtp])(i?)(b?)");

  private Quantities() {}

  /** Bytes. 10G and 10GiB are powers of 1,024, as for qemu and LVM; 10GB is a power of 1,000. */
  public static long bytes(String text) {
    return whole(text, read(text, text, Quantities::bytesIn, "a size, such as 10GiB or 500MB"));
  }

  /** Bytes per second: 100MB/s, 100MiB, 1Gbit/s or 1Gbps. */
  public static double bytesPerSecond(String text) {
    String bare = text.strip().replaceFirst("bps$", "bit").replaceFirst("(?i)(/s|/sec|ps)$", "");
    return read(text, bare, Quantities::bytesOrBitsIn, "a bandwidth, such as 100MB/s")
        .doubleValue();
  }

  /** Nanoseconds. A number other than 0 needs its unit, since no default would be safe. */
  public static long nanos(String text) {
    return text.strip().equals("0")
        ? 0
        : whole(text, read(text, text, Quantities::nanosIn, "a time, such as 5ms or 500us"));
  }

  /** As {@link #nanos}, for times such as a mean time to failure that nanoseconds cannot hold. */
  public static double seconds(String text) {
    return text.strip().equals("0")
        ? 0
        : read(text, text, Quantities::nanosIn, "a time, such as 5ms or 24h")
            .movePointLeft(9)
            .doubleValue();
  }

  /** A percentile from 1 to 100: 99.9, 99.9% or p99.9. 0.99 is refused, as 99 was surely meant. */
  public static double percentile(String text) {
    String kind = "a percentile, such as 99 or 99.9, of at least 1 and at most 100";
    String bare = text.strip().replaceFirst("^[pP]", "");
    double value =
        read(text, bare, unit -> unit.matches("%?|th") ? BigDecimal.ONE : null, kind).doubleValue();
    if (value < 1 || value > 100) {
      throw notA(text, kind);
    }
    return value;
  }

  /** A number, such as requests per second: 38.5, 2,000, 5k or 1.2M. */
  public static double rate(String text) {
    String bare = text.strip().replaceFirst("(?i)\\s*(iops|/s)$", "");
    return read(text, bare, Quantities::onesIn, "a number, such as 2000 or 5k").doubleValue();
  }

  /** A whole number: 16 or 5k. */
  public static int count(String text) {
    String kind = "a whole number, such as 16 or 5k";
    try {
      return read(text, text, Quantities::onesIn, kind).intValueExact();
    } catch (ArithmeticException e) {
      throw notA(text, kind);
    }
  }

  private static BigDecimal read(
      String typed, String bare, Function<String, @Nullable BigDecimal> units, String kind) {
    Matcher parts = NUMBER_AND_UNIT.matcher(bare.strip().toLowerCase(Locale.ROOT));
    BigDecimal unit = parts.matches() ? units.apply(parts.group(3)) : null;
    if (unit == null) {
      throw notA(typed, kind);
    }
    String exponent = parts.group(2) == null ? "" : parts.group(2);
    return new BigDecimal(parts.group(1).replaceAll("[,_]", "") + exponent).multiply(unit);
  }

  private static long whole(String typed, BigDecimal value) {
    try {
      return value.setScale(0, RoundingMode.CEILING).longValueExact();
    } catch (ArithmeticException e) {
      throw new IllegalArgumentException("'" + typed + "' is too large");
    }
  }

  private static IllegalArgumentException notA(String typed, String kind) {
    return new IllegalArgumentException("'" + typed + "' is not " + kind);
  }

  private static @Nullable BigDecimal bytesIn(String unit) {
    if (unit.matches("b?|bytes?")) {
      return BigDecimal.ONE;
    }
    Matcher parts = SIZE_UNIT.matcher(unit);
    if (!parts.matches()) {
      return null;
    }
    boolean decimal = parts.group(2).isEmpty() && !parts.group(3).isEmpty();
    return BigDecimal.valueOf(decimal ? 1000 : 1024).pow("kmgtp".indexOf(parts.group(1)) + 1);
  }

  private static @Nullable BigDecimal bytesOrBitsIn(String unit) {
    BigDecimal bytes = bytesIn(unit.replaceFirst("bit$", "b"));
    return bytes != null && unit.endsWith("bit") ? bytes.multiply(new BigDecimal("0.125")) : bytes;
  }

  private static @Nullable BigDecimal nanosIn(String unit) {
    return switch (unit) {
      case "ns", "nsec" -> BigDecimal.ONE;
      case "us", "usec", "\u00b5s", "\u03bcs" -> new BigDecimal("1e3");
      case "ms", "msec" -> new BigDecimal("1e6");
      case "s", "sec", "second", "seconds" -> new BigDecimal("1e9");
      case "m", "min", "minute", "minutes" -> new BigDecimal("60e9");
      case "h", "hour", "hours" -> new BigDecimal("3600e9");
      case "d", "day", "days" -> new BigDecimal("86400e9");
      case "y", "year", "years" -> new BigDecimal("31557600e9");
      default -> null;
    };
  }

  private static @Nullable BigDecimal onesIn(String unit) {
    return switch (unit) {
      case "" -> BigDecimal.ONE;
      case "k" -> new BigDecimal("1e3");
      case "m" -> new BigDecimal("1e6");
      default -> null;
    };
  }
}
