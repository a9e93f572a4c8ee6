package io.sarsen.planner.text;

import java.math.BigDecimal;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A number as any country writes it, taken apart. A mark that it lacks is {@link #NONE}.
 *
 * @param plain as {@link BigDecimal} reads it, with an ambiguous mark as its point
 * @param ambiguousMark the mark in one such as 1,234, which may be either of the other two
 * @param unit what follows the number, or ""
 */
public record Numeral(
    String plain, char thousandsMark, char decimalMark, char ambiguousMark, String unit) {

  public static final char NONE = 0;

  private static final int MAX_CHARS = 64;
  private static final String MARKS = ".,'_ ";

  /** In threes, or in India's twos before a last three. */
  private static final Pattern GROUPED =
      Pattern.compile("[1-9]\\d{0,2}(\\D)\\d{3}(?:\\1\\d{3})*|[1-9]\\d?(?:,\\d\\d)+,\\d{3}");

  private static final Pattern EXPONENT_AND_UNIT = Pattern.compile("([eE][-+]?\\d{1,3})? *(\\D*)");

  /** Null unless the text is a number, with or without a unit. */
  public static @Nullable Numeral of(String cell) {
    if (cell.isEmpty() || cell.length() > MAX_CHARS) {
      return null;
    }
    String text = ascii(cell);
    // A spreadsheet marks a number that it holds as text with an apostrophe.
    int start = "+-'".indexOf(text.charAt(0)) >= 0 ? 1 : 0;
    int end = start;
    while (end < text.length()
        && (Character.isDigit(text.charAt(end)) || MARKS.indexOf(text.charAt(end)) >= 0)) {
      end++;
    }
    String sign = text.charAt(0) == '-' ? "-" : "";
    String body = text.substring(start, end).stripTrailing();
    if (end == text.length()) {
      return of(sign, body, "", "");
    }
    Matcher rest = EXPONENT_AND_UNIT.matcher(text.substring(end));
    return rest.matches()
        ? of(sign, body, rest.group(1) == null ? "" : rest.group(1), rest.group(2))
        : null;
  }

  private static @Nullable Numeral of(String sign, String body, String exponent, String unit) {
    int last = Math.max(body.lastIndexOf('.'), body.lastIndexOf(','));
    char mark = last >= 0 && body.indexOf(body.charAt(last)) == last ? body.charAt(last) : NONE;
    String whole = mark == NONE ? body : body.substring(0, last);
    String fraction = mark == NONE ? "" : body.substring(last + 1);
    if (fraction.isEmpty() ? whole.isEmpty() : !Numbers.isDigits(fraction)) {
      return null;
    }
    String tail = (fraction.isEmpty() ? "" : "." + fraction) + exponent;
    if (whole.isEmpty() || Numbers.isDigits(whole)) {
      boolean ambiguous =
          fraction.length() == 3
              && exponent.isEmpty()
              && !whole.isEmpty()
              && whole.length() <= 3
              && whole.charAt(0) != '0';
      return new Numeral(
          sign + whole + tail, NONE, ambiguous ? NONE : mark, ambiguous ? mark : NONE, unit);
    }
    Matcher grouped = GROUPED.matcher(whole);
    if (!grouped.matches()) {
      return null;
    }
    char thousands = grouped.group(1) == null ? ',' : grouped.group(1).charAt(0);
    String digits = whole.replace(String.valueOf(thousands), "");
    return new Numeral(sign + digits + tail, thousands, mark, NONE, unit);
  }

  public boolean isAmbiguous() {
    return ambiguousMark != NONE;
  }

  /** Whether it is whole only if its ambiguous mark separates thousands: 4,096, but not 4,000. */
  public boolean isWholeOnlyIfGrouped() {
    return isAmbiguous() && !plain.endsWith(".000");
  }

  /** Its value, where an ambiguous mark is a decimal mark or else separates thousands. */
  public BigDecimal value(boolean markIsDecimal) {
    return new BigDecimal(isAmbiguous() && !markIsDecimal ? plain.replace(".", "") : plain);
  }

  /** Not NFKC, which would make 10³ into 103. */
  private static String ascii(String cell) {
    char[] text = cell.toCharArray();
    for (int i = 0; i < text.length; i++) {
      char c = text[i];
      if (c < 128) {
        continue;
      }
      if (Character.isDigit(c)) {
        text[i] = Character.forDigit(Character.digit(c, 10), 10);
      } else if (Character.isSpaceChar(c)) {
        text[i] = ' ';
      } else if (c >= '！' && c <= '～') {
        text[i] = (char) (c - '！' + '!');
      } else {
        text[i] =
            switch (c) {
              // The last is the Arabic thousands separator, and the next the Arabic decimal mark.
              case '’', 'ʼ', '´', '\u066c' -> '\'';
              case '\u066b' -> '.';
              case '−' -> '-';
              default -> c;
            };
      }
    }
    return new String(text);
  }
}
