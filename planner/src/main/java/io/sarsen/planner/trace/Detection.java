package io.sarsen.planner.trace;

import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Lines;
import java.nio.file.Path;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import org.jspecify.annotations.Nullable;

/**
 * A file's format, told from its first lines.
 *
 * @param linesAbove how many lines of titles and headers come before the data
 * @param parsers gives a fresh parser for each pass
 */
record Detection(TraceFormat format, long linesAbove, Supplier<RowParser> parsers) {

  private static final int MAX_TITLE_LINES = 200;
  private static final int MAX_HEADER_CHARS = 16_384;

  static Detection of(Path file, String name, TraceOptions options) {
    try (Lines lines = Lines.open(file, name)) {
      InputException firstUnread = null;
      boolean unreadData = false;
      int titles = 0;
      for (String line = lines.next();
          line != null && titles < MAX_TITLE_LINES;
          line = lines.next()) {
        Detection found =
            line.length() > MAX_HEADER_CHARS ? null : recognise(line, lines, file, name, options);
        if (found != null && (!unreadData || found.hasHeader())) {
          return found;
        }
        if (found != null) {
          break;
        }
        if (!Delimiter.isEmptyRow(line)) {
          titles++;
          // A damaged first row must not pass for a title.
          boolean data =
              line.matches("[\\s\"]*\\d[^\\s,;]*([\\s,;]+\"?\\d[^\\s,;]*){1,3}([\\s,;].*)?");
          if (firstUnread == null || (data && !unreadData)) {
            firstUnread = lines.error(InputException.quote(line) + unknown(options));
            unreadData = data;
          }
        }
      }
      throw firstUnread != null ? firstUnread : new InputException(name, "the file is empty");
    }
  }

  private boolean hasHeader() {
    return format == TraceFormat.IOSTAT || format == TraceFormat.CSV;
  }

  private static @Nullable Detection recognise(
      String line, Lines lines, Path file, String name, TraceOptions options) {
    TraceFormat wanted = options.format();
    Predicate<TraceFormat> allowed = format -> wanted == null || wanted == format;
    long number = lines.number();
    Matcher fio = FioParser.HEADER.matcher(line);
    if (fio.matches()) {
      boolean stamped = fio.group(1).equals("3");
      TraceFormat format = stamped ? TraceFormat.FIO3 : TraceFormat.FIO2;
      return allowed.test(format)
          ? new Detection(format, number, () -> new FioParser(stamped))
          : null;
    }
    if (allowed.test(TraceFormat.BLKPARSE) && BlkparseParser.EVENT.matcher(line).matches()) {
      try (Lines all = Lines.open(file, name)) {
        Map<String, Character> actions = BlkparseParser.actionsToCount(all);
        return new Detection(TraceFormat.BLKPARSE, number - 1, () -> new BlkparseParser(actions));
      }
    }
    if (allowed.test(TraceFormat.IOSTAT) && IostatReader.isHeader(line)) {
      return new Detection(
          TraceFormat.IOSTAT,
          number - 1,
          () -> {
            throw new IllegalArgumentException("iostat gives rates, not single requests");
          });
    }
    Layout header = allowed.test(TraceFormat.CSV) ? Layout.ofHeader(line, options) : null;
    if (header != null) {
      return belowHeader(header, line.stripLeading().startsWith("#"), lines, options);
    }
    Layout row = Layout.ofRow(line, wanted);
    return row == null ? null : delimited(row, number - 1);
  }

  /** A header that names no unit adds nothing to rows whose shape already tells their format. */
  private static Detection belowHeader(
      Layout header, boolean comment, Lines lines, TraceOptions options) {
    long number = lines.number();
    String line = lines.next();
    while (line != null && Delimiter.isEmptyRow(line)) {
      line = lines.next();
    }
    Layout row =
        line == null || line.length() > MAX_HEADER_CHARS
            ? null
            : Layout.ofRow(line, options.format());
    if (row != null
        && options.columns().isEmpty()
        && !header.units().containsKey(Column.TIME)
        && row.positions().entrySet().containsAll(header.positions().entrySet())
        && (comment
            || row.format() != TraceFormat.DISKSIM
            || row.delimiter() == Delimiter.SPACES)) {
      return delimited(row, number);
    }
    return delimited(header, number);
  }

  private static Detection delimited(Layout layout, long linesAbove) {
    return new Detection(layout.format(), linesAbove, () -> new DelimitedParser(layout));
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
