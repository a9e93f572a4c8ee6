package io.sarsen.planner.trace;

import java.util.Locale;

/** What stands before a number's decimals. */
public enum DecimalMark {
  POINT,
  COMMA;

  boolean is(char mark) {
    return mark == (this == POINT ? '.' : ',');
  }

  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT);
  }
}
