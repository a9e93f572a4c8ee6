package io.sarsen.planner.text;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Builds a CSV file in which text stays text: no cell is one that a spreadsheet would run. */
public final class Csv {

  private final StringBuilder out = new StringBuilder();

  /** Adds a row. Numbers are written plainly, and null as an empty cell. */
  public Csv row(@Nullable Object... cells) {
    out.append(Arrays.stream(cells).map(Csv::cell).collect(Collectors.joining(","))).append('\n');
    return this;
  }

  @Override
  public String toString() {
    return out.toString();
  }

  private static String cell(@Nullable Object value) {
    if (value instanceof Double number) {
      return Double.isFinite(number)
          ? new BigDecimal(number, MathContext.DECIMAL32).stripTrailingZeros().toPlainString()
          : "";
    }
    String text = value == null ? "" : value.toString();
    if (text.matches("(?s)\\s*[-=+@].*")) {
      text = "'" + text;
    }
    return text.matches("[^\",;\\t\\r\\n]*") ? text : '"' + text.replace("\"", "\"\"") + '"';
  }
}
