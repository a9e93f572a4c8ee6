package io.sarsen.admission;

import java.math.BigDecimal;
import java.math.RoundingMode;

/** Formats numbers for messages, in forms that the command line reads back. */
final class Formats {

  private Formats() {}

  /** Rounded up, so that what is needed never looks as small as what is free. */
  static String percentUp(double share) {
    return percent(share - 1e-9, RoundingMode.CEILING);
  }

  static String percentDown(double share) {
    return percent(share + 1e-9, RoundingMode.FLOOR);
  }

  private static String percent(double share, RoundingMode mode) {
    BigDecimal percent = BigDecimal.valueOf(100 * Math.max(0, share));
    return percent.setScale(share < 0.1 ? 1 : 0, mode).stripTrailingZeros().toPlainString() + "%";
  }

  static String time(long ns) {
    if (ns >= 1e9) {
      return number(ns / 1e9) + "s";
    }
    return ns >= 1e6 ? number(ns / 1e6) + "ms" : number(ns / 1e3) + "us";
  }

  static String number(double value) {
    BigDecimal rounded = BigDecimal.valueOf(value).setScale(3, RoundingMode.HALF_UP);
    return rounded.stripTrailingZeros().toPlainString();
  }
}
