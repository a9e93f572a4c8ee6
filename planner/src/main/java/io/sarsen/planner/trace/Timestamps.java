package io.sarsen.planner.trace;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Reads a column of times as distances from the first, losing no digit of a large epoch. */
final class Timestamps {

  private final Function<String, BigDecimal> numbers;
  private final Dates calendar = new Dates();
  private @Nullable BigDecimal origin;
  private boolean dates;
  private boolean wholeThousands = true;

  Timestamps(Function<String, BigDecimal> numbers) {
    this.numbers = numbers;
  }

  double parse(String cell) {
    boolean date = cell.indexOf(':') > 0;
    BigDecimal value = date ? calendar.parse(cell) : numbers.apply(cell);
    if (origin == null) {
      origin = value.setScale(0, RoundingMode.FLOOR);
      dates = date;
    } else if (date != dates) {
      throw new IllegalArgumentException("the times mix dates and numbers");
    }
    double time = value.subtract(origin).doubleValue();
    wholeThousands &= time % 1000 == 0;
    return time;
  }

  /** Whether the column held dates, which are read as seconds. */
  boolean areDates() {
    return dates;
  }

  /** Whether every two times differ by a multiple of 1,000. */
  boolean stepInThousands() {
    return wholeThousands;
  }
}
