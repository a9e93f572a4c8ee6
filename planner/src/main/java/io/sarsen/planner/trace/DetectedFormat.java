package io.sarsen.planner.trace;

import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Lines;
import io.sarsen.planner.text.Numeral;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A file's format, detected from its first lines.
 *
 * @param linesAbove how many lines of titles and headers come before the data
 * @param parsers gives a fresh parser for each pass
 */
record DetectedFormat(TraceFormat format, long linesAbove, Supplier<RowParser> parsers) {

  private static final int MAX_TITLE_LINES = 200;
  private static final int MAX_HEADER_CHARS = 16_384;
  private static final Pattern NUMBER = Pattern.compile("[-+]?\\d[\\d.,]*|0[xX]\\p{XDigit}+");

  static DetectedFormat of(Supplier<Lines> source, String name, TraceOptions options) {
    var titles = new TreeMap<Long, String>();
    try (Lines lines = source.get()) {
      for (String line = lines.next();
          line != null && titles.size() < MAX_TITLE_LINES;
          line = lines.next()) {
        long number = lines.number();
        DetectedFormat found =
            line.length() > MAX_HEADER_CHARS ? null : recognise(line, lines, source, options);
        if (found != null) {
          if (found.linesAbove() < number && found.format() != TraceFormat.IOSTAT) {
            requireTitles(titles, line, name, found.format());
          }
          return found;
        }
        if (!Delimiter.isEmptyRow(line)) {
          titles.put(number, line.substring(0, Math.min(line.length(), MAX_HEADER_CHARS)));
        }
      }
    }
    if (titles.isEmpty()) {
      throw new InputException(name, "the file is empty");
    }
    if (options.format() == null || options.format() == TraceFormat.CSV) {
      DetectedFormat table = withUnknownHeadings(titles, source, options);
      if (table != null) {
        return table;
      }
    }
    throw new InputException(
        name,
        titles.firstKey(),
        InputException.quote(titles.firstEntry().getValue()) + unknown(options));
  }

  /** Words above as many cells with numbers are a header, whose parser will ask what each means. */
  private static @Nullable DetectedFormat withUnknownHeadings(
      NavigableMap<Long, String> titles, Supplier<Lines> source, TraceOptions options) {
    for (Map.Entry<Long, String> title : titles.entrySet()) {
      // The second line below, if there is one: the first may be a row of units.
      String below = titles.tailMap(title.getKey()).values().stream().limit(3).toList().getLast();
      for (Delimiter delimiter : Delimiter.values()) {
        FieldPositions header = FieldPositions.ofHeader(title.getValue(), delimiter, options);
        List<String> row = delimiter.split(below);
        if (header.header().size() >= TraceField.REQUIRED.size()
            && numbers(header.header()) == 0
            && row.size() == header.header().size()
            && row.stream().filter(cell -> cell.matches("\\d.*")).count() >= 2) {
          try (Lines lines = source.get()) {
            while (lines.number() < title.getKey() && lines.next() != null) {
              // Back to the header.
            }
            return belowHeader(header, false, lines, source, options);
          }
        }
      }
    }
    return null;
  }

  /** With no header to mark where the data starts, a damaged first row could pass for a title. */
  private static void requireTitles(
      Map<Long, String> titles, String firstRow, String name, TraceFormat format) {
    Delimiter delimiter =
        Collections.max(
            List.of(Delimiter.values()),
            Comparator.comparingLong(each -> numbers(each.split(firstRow))));
    long expected = numbers(delimiter.split(firstRow));
    titles.forEach(
        (number, title) -> {
          List<String> cells = delimiter.split(title);
          if (cells.size() > 2 && numbers(cells) >= Math.max(1, expected - 2)) {
            throw new InputException(
                name,
                number,
                InputException.quote(title) + " is not a well-formed " + format + " row");
          }
        });
  }

  private static long numbers(List<String> cells) {
    return cells.stream().filter(DetectedFormat::isNumber).count();
  }

  private static boolean isNumber(String cell) {
    Numeral numeral = Numeral.of(cell);
    return NUMBER.matcher(cell).matches() || (numeral != null && numeral.unit().isEmpty());
  }

  private static @Nullable DetectedFormat recognise(
      String line, Lines lines, Supplier<Lines> source, TraceOptions options) {
    TraceFormat wanted = options.format();
    Predicate<TraceFormat> allowed = format -> wanted == null || wanted == format;
    long number = lines.number();
    Matcher fio = FioParser.HEADER.matcher(line);
    if (fio.matches()) {
      boolean stamped = fio.group(1).equals("3");
      TraceFormat format = stamped ? TraceFormat.FIO3 : TraceFormat.FIO2;
      return allowed.test(format)
          ? new DetectedFormat(format, number, () -> new FioParser(stamped))
          : null;
    }
    if (allowed.test(TraceFormat.BLKPARSE) && BlkparseParser.EVENT.matcher(line).matches()) {
      try (Lines all = source.get()) {
        Map<String, Character> actions = BlkparseParser.actionsToCount(all);
        return new DetectedFormat(
            TraceFormat.BLKPARSE, number - 1, () -> new BlkparseParser(actions));
      }
    }
    if (allowed.test(TraceFormat.IOSTAT) && IostatReader.isHeader(line)) {
      return new DetectedFormat(
          TraceFormat.IOSTAT,
          number - 1,
          () -> {
            throw new IllegalArgumentException("iostat gives rates, not single requests");
          });
    }
    FieldPositions header =
        allowed.test(TraceFormat.CSV) ? FieldPositions.ofHeader(line, options) : null;
    if (header != null) {
      return belowHeader(header, line.stripLeading().startsWith("#"), lines, source, options);
    }
    FieldPositions row = FieldPositions.ofRow(line, wanted);
    return row == null ? null : delimited(row, number - 1, source, options);
  }

  /** An optional column whose heading is misspelt would otherwise be silently ignored. */
  private static void requireNamedColumns(
      FieldPositions header, Lines lines, TraceOptions options) {
    for (Map.Entry<TraceField, String> named : options.columns().entrySet()) {
      if (!header.positions().containsKey(named.getKey())) {
        throw lines.error(
            "the header has no %s, which --column gives for the %s"
                .formatted(InputException.quote(named.getValue()), named.getKey()));
      }
    }
  }

  /** A header that names no unit adds nothing to rows whose shape already tells their format. */
  private static DetectedFormat belowHeader(
      FieldPositions header,
      boolean comment,
      Lines lines,
      Supplier<Lines> source,
      TraceOptions options) {
    requireNamedColumns(header, lines, options);
    long number = lines.number();
    String line = lines.next();
    while (line != null && Delimiter.isEmptyRow(line)) {
      line = lines.next();
    }
    FieldPositions withUnits = line == null ? null : header.withUnitRow(line);
    if (withUnits != null) {
      return delimited(withUnits, lines.number(), source, options);
    }
    FieldPositions row =
        line == null || line.length() > MAX_HEADER_CHARS
            ? null
            : FieldPositions.ofRow(line, options.format());
    if (row != null
        && options.columns().isEmpty()
        && !header.units().containsKey(TraceField.TIME)
        && row.positions().entrySet().containsAll(header.positions().entrySet())
        && (comment
            || row.format() != TraceFormat.DISKSIM
            || row.delimiter() == Delimiter.SPACES)) {
      return delimited(row, number, source, options);
    }
    return delimited(header, number, source, options);
  }

  private static DetectedFormat delimited(
      FieldPositions fields, long linesAbove, Supplier<Lines> source, TraceOptions options) {
    var survey =
        new Supplier<Survey>() {
          private @Nullable Survey made;

          @Override
          public Survey get() {
            if (made == null) {
              try (Lines lines = source.get()) {
                made = Survey.of(lines, linesAbove, fields, options);
              }
            }
            return made;
          }
        };
    return new DetectedFormat(
        fields.format(), linesAbove, () -> new DelimitedParser(fields, options, survey));
  }

  private static String unknown(TraceOptions options) {
    String formats =
        options.format() == null
            ? "any known format (blkparse, fio, SPC, MSR, DiskSim, arrivals, iostat -x, CSV)"
            : "the " + options.format() + " format";
    return " is not a row or header of %s. For a CSV, name the columns with --column time=HEADING"
        .formatted(formats);
  }
}
