package io.sarsen.planner.planfile;

import io.sarsen.domain.units.Units;
import io.sarsen.planner.performance.TableModel;
import io.sarsen.planner.text.Csv;
import io.sarsen.planner.text.DecimalMarks;
import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Lines;
import io.sarsen.planner.text.Numbers;
import io.sarsen.planner.text.Numeral;
import io.sarsen.scheduler.Op;
import java.math.BigDecimal;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A CSV file of a device's IOPS by request size, sequential run length and queue depth. */
public final class TableFile {

  private static final int VERSION = 1;
  private static final int MAX_ROWS = 10_000;
  private static final int MAX_CELL_CHARS = 64;
  private static final Pattern VERSION_LINE =
      Pattern.compile("\\W*sarsen table,? version (\\d+)\\W*", Pattern.CASE_INSENSITIVE);
  private static final List<String> HEADINGS =
      List.of("op", "size_bytes", "run_count", "queue_length", "iops");
  private static final int SIZE = HEADINGS.indexOf("size_bytes");
  private static final Set<String> IMPLIED_UNITS =
      Set.of("", "b", "bytes", "count", "requests", "iops", "1s", "ios", "ops", "requestss");

  private record Header(Delimiter delimiter, int cells, List<Integer> positions) {}

  private TableFile() {}

  public static String write(List<TableModel.Entry> entries) {
    Csv csv = new Csv().row("# sarsen table version " + VERSION).row(HEADINGS.toArray());
    for (TableModel.Entry entry : entries) {
      // Three decimals could be read as a thousands separator.
      double iops = Math.max(1, Math.round(entry.iops() * 100)) / 100.0;
      csv.row(
          entry.op().name().toLowerCase(Locale.ROOT),
          entry.sizeBytes(),
          entry.runCount(),
          entry.queueLength(),
          iops);
    }
    return csv.toString();
  }

  public static TableModel read(Path file) {
    String name = file.toString();
    var marks = new DecimalMarks();
    Map<Long, List<String>> rows = rows(file);
    for (List<String> row : rows.values()) {
      for (int column = SIZE; column < row.size(); column++) {
        marks.add(column, row.get(column), column == SIZE);
      }
    }
    var entries = new LinkedHashMap<List<Object>, TableModel.Entry>();
    rows.forEach(
        (line, row) -> {
          TableModel.Entry entry;
          try {
            entry = entry(row, marks);
          } catch (IllegalArgumentException e) {
            throw new InputException(name, line, String.valueOf(e.getMessage()));
          }
          List<Object> point =
              List.of(entry.op(), entry.sizeBytes(), entry.runCount(), entry.queueLength());
          if (entries.put(point, entry) != null) {
            throw new InputException(
                name, line, "an earlier row has the same op, size, run count and queue length");
          }
        });
    try {
      return new TableModel(List.copyOf(entries.values()));
    } catch (IllegalArgumentException e) {
      throw new InputException(name, String.valueOf(e.getMessage()));
    }
  }

  /** Each row by its line, with its cells in the order of {@link #HEADINGS}. */
  private static Map<Long, List<String>> rows(Path file) {
    var rows = new LinkedHashMap<Long, List<String>>();
    Header header = null;
    try (Lines lines = Lines.open(file, file.toString(), null)) {
      for (String line = lines.next(); line != null; line = lines.next()) {
        Matcher version = VERSION_LINE.matcher(line);
        if (version.matches() && !version.group(1).equals(String.valueOf(VERSION))) {
          throw lines.error("this Sarsen reads tables of version " + VERSION + " only");
        }
        if (header == null) {
          header = header(line);
        } else if (!Delimiter.isEmptyRow(line)) {
          List<String> cells = header.delimiter().split(line);
          if (holdsFigures(cells)) {
            rows.put(lines.number(), row(header, cells, lines));
          }
          if (rows.size() > MAX_ROWS) {
            throw lines.error("more than the limit of " + MAX_ROWS + " rows");
          }
        }
      }
    }
    if (header == null) {
      throw new InputException(
          file.toString(), "no row has the headings " + String.join(", ", HEADINGS));
    }
    return rows;
  }

  /** Not so a row of totals, or one of the units that the headings imply. */
  private static boolean holdsFigures(List<String> cells) {
    return !cells.stream().map(Delimiter::word).allMatch(IMPLIED_UNITS::contains)
        && !Delimiter.isTotal(cells.getFirst());
  }

  private static @Nullable Header header(String line) {
    for (Delimiter delimiter : Delimiter.values()) {
      List<String> cells = delimiter.split(line).stream().map(Delimiter::plain).toList();
      List<Integer> positions =
          HEADINGS.stream().map(Delimiter::plain).map(cells::indexOf).toList();
      if (!positions.contains(-1)) {
        return new Header(delimiter, cells.size(), positions);
      }
    }
    return null;
  }

  private static List<String> row(Header header, List<String> cells, Lines lines) {
    if (cells.size() > header.cells() || cells.size() <= Collections.max(header.positions())) {
      throw lines.error(
          "%d cells, where the header has %d".formatted(cells.size(), header.cells()));
    }
    List<String> row = header.positions().stream().map(cells::get).toList();
    if (row.stream().anyMatch(cell -> cell.length() > MAX_CELL_CHARS)) {
      throw lines.error("a cell is over the limit of " + MAX_CELL_CHARS + " characters");
    }
    return row;
  }

  private static TableModel.Entry entry(List<String> row, DecimalMarks marks) {
    Op op =
        switch (Delimiter.word(row.getFirst())) {
          case "read", "reads", "r" -> Op.READ;
          case "write", "writes", "w" -> Op.WRITE;
          default ->
              throw new IllegalArgumentException(
                  InputException.quote(row.getFirst()) + " is not read or write");
        };
    return new TableModel.Entry(
        op,
        Scalars.positiveBytes(size(row.get(SIZE), marks)),
        number(row, 2, 1, marks),
        number(row, 3, 1, marks),
        number(row, 4, 0.001, marks));
  }

  private static String size(String cell, DecimalMarks marks) {
    if (Numbers.isHexadecimal(cell)) {
      return String.valueOf(Numbers.whole("size", cell));
    }
    Numeral number = Numbers.numeral("size", cell);
    if (!number.unit().isEmpty()) {
      return value(SIZE, cell, number, marks).toPlainString() + number.unit();
    }
    return String.valueOf(
        number.isAmbiguous() && !number.isWholeOnlyIfGrouped()
            ? Numbers.whole("size", cell, value(SIZE, cell, number, marks))
            : Numbers.whole("size", cell));
  }

  private static double number(List<String> row, int column, double min, DecimalMarks marks) {
    String cell = row.get(column);
    Numeral number = Numbers.numeral(HEADINGS.get(column), cell);
    BigDecimal bare = value(column, cell, number, marks);
    double value =
        number.unit().isEmpty()
            ? bare.doubleValue()
            : Scalars.number(bare.toPlainString() + number.unit());
    if (value < min) {
      throw Numbers.wrong(HEADINGS.get(column), cell, "at least " + Units.exact(min));
    }
    return value;
  }

  private static BigDecimal value(int column, String cell, Numeral number, DecimalMarks marks) {
    String what = HEADINGS.get(column);
    boolean decimal =
        !number.isAmbiguous()
            || marks
                .isDecimal(column, number.ambiguousMark())
                .orElseThrow(() -> Numbers.ambiguous(what, cell));
    return Numbers.inRange(what, cell, number.value(decimal));
  }
}
