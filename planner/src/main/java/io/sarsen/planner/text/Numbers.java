package io.sarsen.planner.text;

import java.math.BigDecimal;
import org.jspecify.annotations.Nullable;

/** Numbers in the cells of a table, in any spelling that {@link Numeral} reads. */
public final class Numbers {

  private static final int MAX_EXPONENT = 40;
  private static final int SAFE_LONG_DIGITS = 18;

  private Numbers() {}

  /** A number that is not negative, as a program prints it: 1,234 has three decimals. */
  public static BigDecimal decimal(String what, String cell) {
    return inRange(what, cell, bare(what, cell).value(true));
  }

  /** A whole number that is not negative, in decimal or, after 0x, in hexadecimal. */
  public static long whole(String what, String cell) {
    if (isDigits(cell) && cell.length() <= SAFE_LONG_DIGITS) {
      return Long.parseLong(cell);
    }
    if (isHexadecimal(cell)) {
      try {
        return Long.parseLong(cell.substring(2), 16);
      } catch (NumberFormatException e) {
        throw wrong(what, cell, "a whole number below 2^63");
      }
    }
    Numeral number = bare(what, cell);
    if (number.isAmbiguous() && !number.isWholeOnlyIfGrouped()) {
      throw ambiguous(what, cell);
    }
    return whole(what, cell, exact(what, cell, inRange(what, cell, number.value(false))));
  }

  public static long whole(String what, String cell, BigDecimal value) {
    try {
      return value.longValueExact();
    } catch (ArithmeticException e) {
      throw wrong(what, cell, "a whole number below 2^63");
    }
  }

  public static boolean isHexadecimal(String cell) {
    return cell.regionMatches(true, 0, "0x", 0, 2) && cell.indexOf('-') < 0;
  }

  /** A number, which may have a unit. */
  public static Numeral numeral(String what, String cell) {
    Numeral number = Numeral.of(cell);
    if (number == null) {
      throw wrong(what, cell, "a number");
    }
    return number;
  }

  /** Refuses a cell's value if it is negative, or too large or fine to compute with. */
  public static BigDecimal inRange(String what, String cell, BigDecimal value) {
    if (value.signum() < 0
        || value.scale() > MAX_EXPONENT
        || value.precision() - value.scale() > MAX_EXPONENT) {
      throw wrong(what, cell, "a number from 0 to 1e" + MAX_EXPONENT);
    }
    return value;
  }

  /** For a value such as a time or an address, whose last digits matter. */
  public static BigDecimal exact(String what, String cell, BigDecimal value) {
    if (value.scale() < 0 && value.precision() > 2) {
      throw wrong(what, cell, "written in full: a spreadsheet has rounded its last digits away");
    }
    return value;
  }

  /** A quantity such as "1 000,5 ms" as "1000.5ms". Anything else, and 1,234, stays as it is. */
  public static String respell(String text) {
    Numeral number = Numeral.of(text);
    return number == null || number.isAmbiguous() || text.matches("\\d*\\.?\\d*[ -~&&[^\\d]]*")
        ? text
        : number.plain() + number.unit();
  }

  public static IllegalArgumentException ambiguous(String what, String cell) {
    return wrong(
        what,
        cell,
        "written with neither a thousands separator nor three decimals, which look alike");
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

  private static Numeral bare(String what, String cell) {
    Numeral number = numeral(what, cell);
    if (!number.unit().isEmpty()) {
      throw wrong(what, cell, "a number, with no unit");
    }
    return number;
  }

  public static IllegalArgumentException wrong(String what, String cell, String expected) {
    return new IllegalArgumentException(
        "the %s is %s, and must be %s".formatted(what, InputException.quote(cell), expected));
  }
}
