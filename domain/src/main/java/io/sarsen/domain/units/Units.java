package io.sarsen.domain.units;

import java.math.BigDecimal;
import java.math.MathContext;
import java.time.Duration;
import java.util.List;
import java.util.Locale;

/** Writes quantities to three significant digits, in forms that the command line reads back. */
public final class Units {

  private static final List<String> SIZES = List.of("B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB");
  private static final List<String> TIMES = List.of("ns", "us", "ms", "s");

  private Units() {}

  public static String size(long bytes) {
    return size((double) bytes);
  }

  public static String size(double bytes) {
    return scaled(bytes, 1024, SIZES);
  }

  public static String time(double nanos) {
    return scaled(nanos, 1000, TIMES);
  }

  /** A time that may run to hours. */
  public static String span(double seconds) {
    if (seconds < 120) {
      return time(seconds * 1e9);
    }
    return seconds < 7200 ? number(seconds / 60) + "min" : number(seconds / 3600) + "h";
  }

  /** A fraction from 0 to 1, as a percentage. */
  public static String percent(double share) {
    return number(100 * share) + "%";
  }

  /** Whole from 100 up, and to three digits below. */
  public static String number(double value) {
    if (!Double.isFinite(value)) {
      return Double.toString(value);
    }
    return Math.abs(value) >= 100
        ? Long.toString(Math.round(value))
        : new BigDecimal(value).round(new MathContext(3)).stripTrailingZeros().toPlainString();
  }

  /** For a column of ratios. */
  public static String twoPlaces(double value) {
    return String.format(Locale.ROOT, "%.2f", value);
  }

  /** Every digit, for a percentile: 99.99 is not 100. */
  public static String exact(double value) {
    return BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
  }

  private static String scaled(double value, int base, List<String> units) {
    int unit = 0;
    for (; value >= base && unit < units.size() - 1; unit++) {
      value /= base;
    }
    return number(value) + units.get(unit);
  }

  /** A whole number of seconds in the largest unit that divides it, as a flag takes it. */
  public static String interval(long seconds) {
    Duration span = Duration.ofSeconds(seconds);
    if (span.toSecondsPart() > 0) {
      return seconds + "s";
    }
    return span.toMinutesPart() > 0
        ? span.toMinutes() + "min"
        : span.toHoursPart() > 0 ? span.toHours() + "h" : span.toDays() + "d";
  }
}
