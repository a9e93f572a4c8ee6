package io.sarsen.planner.text;

import java.math.BigDecimal;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Numbers in the cells of a table. A decimal comma is taken; a thousands separator never is. */
public final class Numbers {

  private static final int MAX_CHARS = 40;
  private static final int MAX_EXPONENT = 40;
  private static final int SAFE_LONG_DIGITS = 18;
  private static final Pattern GROUPED = Pattern.compile("[1-9]\\d{0,2}[.,]\\d{3}");

  private Numbers() {}

  /** A number that is not negative, with all its digits. */
  public static BigDecimal decimal(String what, String cell) {
    try {
      if (cell.length() <= MAX_CHARS) {
        var value = new BigDecimal(cell.replace(',', '.'));
        if (value.signum() >= 0 && Math.abs(value.scale()) <= MAX_EXPONENT) {
          return value;
        }
      }
    } catch (NumberFormatException e) {
      throw wrong(what, cell, "a number, with no unit or thousands separator");
    }
    throw wrong(what, cell, "a number from 0 to 1e" + MAX_EXPONENT);
  }

  /** As {@link #decimal}, for a value such as a time or an address whose last digits matter. */
  public static BigDecimal exact(String what, String cell) {
    BigDecimal value = decimal(what, cell);
    if (value.scale() < 0 && value.precision() > 2) {
      throw wrong(what, cell, "written in full: a spreadsheet has rounded its last digits away");
    }
    return value;
  }

  /** A whole number that is not negative, in decimal or, after 0x, in hexadecimal. */
  public static long whole(String what, String cell) {
    try {
      if (isDigits(cell) && cell.length() <= SAFE_LONG_DIGITS) {
        return Long.parseLong(cell);
      }
      if (cell.regionMatches(true, 0, "0x", 0, 2) && cell.indexOf('-') < 0) {
        return Long.parseLong(cell.substring(2), 16);
      }
      if (!mayBeGrouped(cell)) {
        return exact(what, cell).longValueExact();
      }
    } catch (NumberFormatException | ArithmeticException e) {
      throw wrong(what, cell, "a whole number below 2^63");
    }
    throw wrong(what, cell, "a whole number, with no thousands separator");
  }

  /** Whether the mark in a cell such as 1,234 could be a decimal mark or a thousands separator. */
  public static boolean mayBeGrouped(String cell) {
    return GROUPED.matcher(cell).matches();
  }

  /** For JSON, which cannot hold NaN or infinity. */
  public static @Nullable Double finiteOrNull(double value) {
    return Double.isFinite(value) ? value : null;
  }

  public static boolean isDigits(String cell) {
    for (int i = 0; i < cell.length(); i++) {
      if (cell.charAt(i) < '0' || cell.charAt(i) > '9') {
        return false;
      }
    }
    return !cell.isEmpty();
  }

  private static IllegalArgumentException wrong(String what, String cell, String expected) {
    return new IllegalArgumentException(
        "the %s is %s, and must be %s".formatted(what, InputException.quote(cell), expected));
  }
}
