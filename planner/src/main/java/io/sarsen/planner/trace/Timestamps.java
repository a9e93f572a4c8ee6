package io.sarsen.planner.trace;

import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Numbers;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a column of times as distances from the first, losing no digit of a large epoch. */
final class Timestamps {

  private static final Pattern ISO_DATE = Pattern.compile("\\d{4}-\\d\\d-\\d\\d[T ].*");

  private @Nullable BigDecimal origin;
  private boolean dates;
  private boolean wholeThousands = true;

  double parse(String cell) {
    boolean date = cell.indexOf(':') > 0;
    BigDecimal value = date ? epochSeconds(cell) : Numbers.exact("time", cell);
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

  private static BigDecimal epochSeconds(String cell) {
    String problem =
        "the time is %s, and must be a number or a date such as 2026-01-31T23:59:59.5"
            .formatted(InputException.quote(cell));
    if (!ISO_DATE.matcher(cell).matches()) {
      throw new IllegalArgumentException(problem);
    }
    String text = cell.replaceFirst(" (?=\\d\\d:)", "T").replace(',', '.');
    try {
      Instant instant =
          text.matches(".*T.*[Z+-].*")
              ? OffsetDateTime.parse(text).toInstant()
              : LocalDateTime.parse(text).toInstant(ZoneOffset.UTC);
      return BigDecimal.valueOf(instant.getEpochSecond())
          .add(BigDecimal.valueOf(instant.getNano(), 9));
    } catch (DateTimeParseException e) {
      throw new IllegalArgumentException(problem, e);
    }
  }
}
