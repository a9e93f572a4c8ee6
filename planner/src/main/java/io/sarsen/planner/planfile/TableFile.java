package io.sarsen.planner.planfile;

import io.sarsen.domain.units.Units;
import io.sarsen.planner.performance.TableModel;
import io.sarsen.planner.text.Csv;
import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Lines;
import io.sarsen.planner.text.Numbers;
import io.sarsen.scheduler.Op;
import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A CSV file of a device's IOPS by request size, sequential run length and queue depth. */
public final class TableFile {

  private static final int VERSION = 1;
  private static final int MAX_ROWS = 10_000;
  private static final Pattern VERSION_LINE =
      Pattern.compile("\\W*sarsen table,? version (\\d+)\\W*", Pattern.CASE_INSENSITIVE);
  private static final List<String> HEADINGS =
      List.of("op", "size_bytes", "run_count", "queue_length", "iops");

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
    var entries = new LinkedHashMap<List<Object>, TableModel.Entry>();
    Header header = null;
    try (Lines lines = Lines.open(file)) {
      for (String line = lines.next(); line != null; line = lines.next()) {
        Matcher version = VERSION_LINE.matcher(line);
        if (version.matches() && !version.group(1).equals(String.valueOf(VERSION))) {
          throw lines.error("this Sarsen reads tables of version " + VERSION + " only");
        }
        if (header == null) {
          header = header(line);
        } else if (!Delimiter.isEmptyRow(line)) {
          TableModel.Entry entry = entry(header, line, lines);
          List<Object> point =
              List.of(entry.op(), entry.sizeBytes(), entry.runCount(), entry.queueLength());
          if (entries.put(point, entry) != null) {
            throw lines.error("an earlier row has the same op, size, run count and queue length");
          }
          if (entries.size() > MAX_ROWS) {
            throw lines.error("more than the limit of " + MAX_ROWS + " rows");
          }
        }
      }
    }
    if (header == null) {
      throw new InputException(
          file.toString(), "no row has the headings " + String.join(", ", HEADINGS));
    }
    try {
      return new TableModel(List.copyOf(entries.values()));
    } catch (IllegalArgumentException e) {
      throw new InputException(file.toString(), String.valueOf(e.getMessage()));
    }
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

  private static TableModel.Entry entry(Header header, String line, Lines lines) {
    List<String> cells = header.delimiter().split(line);
    if (cells.size() > header.cells() || cells.size() <= Collections.max(header.positions())) {
      throw lines.error(
          "%d cells, where the header has %d".formatted(cells.size(), header.cells()));
    }
    List<String> row = header.positions().stream().map(cells::get).toList();
    try {
      Op op =
          switch (row.get(0).toLowerCase(Locale.ROOT)) {
            case "read" -> Op.READ;
            case "write" -> Op.WRITE;
            default ->
                throw new IllegalArgumentException(
                    InputException.quote(row.get(0)) + " is not read or write");
          };
      return new TableModel.Entry(
          op,
          Scalars.positiveBytes(String.valueOf(Numbers.whole("size", row.get(1)))),
          number(row, 2, 1),
          number(row, 3, 1),
          number(row, 4, 0.001));
    } catch (IllegalArgumentException e) {
      throw lines.error(e.getMessage());
    }
  }

  private static double number(List<String> row, int column, double min) {
    String what = HEADINGS.get(column);
    String cell = row.get(column);
    double value = Numbers.decimal(what, cell).doubleValue();
    if (value < min || Numbers.mayBeGrouped(cell)) {
      throw new IllegalArgumentException(
          "the %s is %s, and must %s"
              .formatted(
                  what,
                  InputException.quote(cell),
                  value < min
                      ? "be at least " + Units.exact(min)
                      : "have neither a thousands separator nor three decimals, which look the"
                          + " same"));
    }
    return value;
  }
}
