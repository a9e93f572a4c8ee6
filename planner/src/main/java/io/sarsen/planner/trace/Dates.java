package io.sarsen.planner.trace;

import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Numbers;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a column of dates with times, or of times of day, as seconds from a fixed point. */
final class Dates {

  private static final Pattern STAMP =
      Pattern.compile(
          "(?:(?<date>.{6,20}?)(?:T|,? +))?(?<hour>\\d\\d?):(?<minute>\\d\\d)"
              + "(?::(?<second>\\d\\d)(?:[.,](?<fraction>\\d{1,9}))?)?\\h?(?<half>[AP]M)?"
              + " ?(?:Z|UTC|GMT)?(?<zone>[+-]\\d\\d(?::?\\d\\d)?)?",
          Pattern.CASE_INSENSITIVE);
  private static final Pattern DATE =
      Pattern.compile("(\\d{1,4})([-/. ])(\\d\\d?|[A-Za-z]{3})\\2(\\d{1,4})");
  private static final List<String> MONTHS =
      List.of("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec");
  private static final long DAY_SECONDS = 86_400;

  /** The first date, by each order of day and month that has fitted every date so far. */
  private @Nullable LocalDate originDayFirst;

  private @Nullable LocalDate originMonthFirst;
  private @Nullable String lastDate;
  private long lastDays;
  private long lastSeconds;

  BigDecimal parse(String cell) {
    Matcher stamp = STAMP.matcher(cell);
    // Alone, 12:30 could be hours and minutes, or minutes and seconds.
    if (!stamp.matches() || (stamp.group("date") == null && stamp.group("second") == null)) {
      throw notATime(cell);
    }
    String date = stamp.group("date") == null ? "" : stamp.group("date");
    long seconds;
    try {
      seconds = secondOfDay(stamp);
    } catch (DateTimeException e) {
      throw notATime(cell);
    }
    if (lastDate != null
        && (date.isEmpty() != lastDate.isEmpty()
            || (date.isEmpty() && Math.abs(seconds - lastSeconds) > DAY_SECONDS / 2))) {
      throw Numbers.wrong("time", cell, "given with its date, as every time past midnight must");
    }
    if (!date.isEmpty() && !date.equals(lastDate)) {
      lastDays = daysFromFirst(cell, date);
    }
    lastDate = date;
    lastSeconds = seconds;
    String fraction = stamp.group("fraction");
    return BigDecimal.valueOf(lastDays * DAY_SECONDS + seconds)
        .add(fraction == null ? BigDecimal.ZERO : new BigDecimal("0." + fraction));
  }

  /** 01/02/2026 has two readings, which matters only where they give different distances. */
  private long daysFromFirst(String cell, String date) {
    LocalDate dayFirst = date(date, true);
    LocalDate monthFirst = date(date, false);
    if (lastDate == null) {
      originDayFirst = dayFirst;
      originMonthFirst = monthFirst;
    }
    Long byDay = days(originDayFirst, dayFirst);
    Long byMonth = days(originMonthFirst, monthFirst);
    originDayFirst = byDay == null ? null : originDayFirst;
    originMonthFirst = byMonth == null ? null : originMonthFirst;
    if (byDay != null && byMonth != null && !byDay.equals(byMonth)) {
      throw Numbers.wrong("time", cell, "written year first: its day and month could be swapped");
    }
    Long days = byDay != null ? byDay : byMonth;
    if (days == null) {
      throw notATime(cell);
    }
    return days;
  }

  private static @Nullable Long days(@Nullable LocalDate from, @Nullable LocalDate to) {
    return from == null || to == null ? null : to.toEpochDay() - from.toEpochDay();
  }

  private static @Nullable LocalDate date(String text, boolean dayFirst) {
    Matcher parts = DATE.matcher(text);
    if (!parts.matches() || (parts.group(1).length() == 4) == (parts.group(4).length() == 4)) {
      return null;
    }
    int first = Integer.parseInt(parts.group(1));
    int last = Integer.parseInt(parts.group(4));
    int named = MONTHS.indexOf(parts.group(3).toLowerCase(Locale.ROOT)) + 1;
    int middle = Numbers.isDigits(parts.group(3)) ? Integer.parseInt(parts.group(3)) : named;
    try {
      if (parts.group(1).length() == 4) {
        return LocalDate.of(first, middle, last);
      }
      return dayFirst || named > 0 || parts.group(2).equals(".")
          ? LocalDate.of(last, middle, first)
          : LocalDate.of(last, first, middle);
    } catch (DateTimeException e) {
      return null;
    }
  }

  /** In UTC, if the time names its zone. */
  private static long secondOfDay(Matcher stamp) {
    int hour = Integer.parseInt(stamp.group("hour"));
    String half = stamp.group("half");
    if (half != null && hour <= 12) {
      hour = hour % 12 + (half.equalsIgnoreCase("PM") ? 12 : 0);
    }
    int second = stamp.group("second") == null ? 0 : Integer.parseInt(stamp.group("second"));
    String zone = stamp.group("zone");
    return LocalTime.of(hour, Integer.parseInt(stamp.group("minute")), second).toSecondOfDay()
        - (zone == null ? 0L : ZoneOffset.of(zone).getTotalSeconds());
  }

  private static IllegalArgumentException notATime(String cell) {
    return new IllegalArgumentException(
        "the time is %s, and must be a number or a date such as 2026-01-31T23:59:59.5"
            .formatted(InputException.quote(cell)));
  }
}
