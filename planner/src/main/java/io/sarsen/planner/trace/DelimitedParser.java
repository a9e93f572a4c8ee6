package io.sarsen.planner.trace;

import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Numbers;
import io.sarsen.scheduler.Op;
import java.text.Normalizer;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The formats with one request to a row: DiskSim, SPC, MSR, arrivals and any CSV with a header. */
final class DelimitedParser implements RowParser {

  private static final String ONLY_STREAM = "all";
  private static final double MINUTE_MS = 60_000;
  private static final double DAY_MS = 86_400_000;

  private final FieldPositions fields;
  private final int minCells;
  private final int maxCells;
  private final Timestamps times = new Timestamps();
  private @Nullable String writeValue;
  private long otherOps;

  DelimitedParser(FieldPositions fields) {
    this.fields = fields;
    for (TraceField needed : List.of(TraceField.SIZE, TraceField.OP)) {
      if (!fields.positions().containsKey(needed)) {
        throw new IllegalArgumentException(
            "no column is known to hold the %s: name it with --column %s=HEADING"
                .formatted(needed, needed));
      }
    }
    minCells =
        fields.header().isEmpty()
            ? fields.positions().size()
            : Stream.of(TraceField.TIME, TraceField.SIZE, TraceField.OP)
                .mapToInt(column -> fields.positions().getOrDefault(column, -1) + 1)
                .max()
                .orElseThrow();
    // SPC allows further fields of the tracer's own.
    maxCells =
        fields.format() == TraceFormat.SPC
            ? Integer.MAX_VALUE
            : Math.max(minCells, fields.header().size());
  }

  @Override
  public void parse(String line, Consumer<Row> rows) {
    List<String> cells = fields.delimiter().split(line);
    if (cells.equals(fields.header())) {
      return;
    }
    if (cells.size() < minCells || cells.size() > maxCells) {
      throw new IllegalArgumentException(
          "%s has %d cells, where this %s trace has %d"
              .formatted(
                  InputException.quote(line),
                  cells.size(),
                  fields.format(),
                  Math.max(minCells, fields.header().size())));
    }
    double time = times.parse(cell(cells, TraceField.TIME));
    Op op = op(cell(cells, TraceField.OP));
    if (op != Op.READ && op != Op.WRITE) {
      otherOps++;
      return;
    }
    String offset = cell(cells, TraceField.OFFSET);
    String response = cell(cells, TraceField.RESPONSE);
    rows.accept(
        new Row(
            time,
            stream(cells),
            op,
            offset.isEmpty() ? -1 : Numbers.whole("offset", offset),
            size(cell(cells, TraceField.SIZE)),
            response.isEmpty() ? -1 : Numbers.decimal("response time", response).doubleValue()));
  }

  @Override
  public @Nullable UnitChoice unit(TraceField column, TraceScan scan) {
    if (column == TraceField.TIME && times.areDates()) {
      return new UnitChoice(Unit.SECONDS, "the times are dates");
    }
    if (fields.format() == TraceFormat.DISKSIM) {
      return column == TraceField.TIME ? diskSimTime(scan) : diskSimSpace(column, scan);
    }
    UnitChoice stated = fields.units().get(column);
    boolean bytes =
        (column == TraceField.SIZE && scan.sizesDivideBy512)
            || (column == TraceField.OFFSET && scan.offsetsDivideBy512);
    return stated == null && bytes
        ? new UnitChoice(Unit.BYTES, "every value is a multiple of 512")
        : stated;
  }

  @Override
  public List<String> notes() {
    return otherOps == 0 ? List.of() : List.of(otherOps + " flushes and discards are left out");
  }

  /** DiskSim counts in milliseconds with a fraction; SSD simulators, in whole nanoseconds. */
  private @Nullable UnitChoice diskSimTime(TraceScan scan) {
    if (!scan.wholeTimes) {
      return new UnitChoice(Unit.MILLISECONDS, "times have fractions, as DiskSim's own do");
    }
    if (scan.requests > 1 && scan.span() / (double) (scan.requests - 1) >= MINUTE_MS) {
      return new UnitChoice(
          Unit.NANOSECONDS, "times are whole, and in ms there would be under a request a minute");
    }
    if (scan.span() > DAY_MS && times.stepInThousands()) {
      return new UnitChoice(
          Unit.NANOSECONDS, "times step in thousands, and in ms would span more than a day");
    }
    return null;
  }

  private static @Nullable UnitChoice diskSimSpace(TraceField column, TraceScan scan) {
    if (!scan.sizesDivideBy512) {
      return new UnitChoice(Unit.SECTORS, "some sizes are not multiples of 512");
    }
    return column == TraceField.OFFSET && !scan.offsetsDivideBy512
        ? new UnitChoice(Unit.SECTORS, "some offsets are not multiples of 512")
        : null;
  }

  private double size(String cell) {
    UnitChoice stated = fields.units().get(TraceField.SIZE);
    return stated != null && stated.unit().equals(Unit.KIBIBYTES)
        ? Numbers.decimal("size", cell).doubleValue()
        : (double) Numbers.whole("size", cell);
  }

  private String stream(List<String> cells) {
    String host = name(cell(cells, TraceField.HOST));
    String stream = name(cell(cells, TraceField.STREAM));
    if (host.isEmpty() || stream.isEmpty()) {
      return host.isEmpty() && stream.isEmpty() ? ONLY_STREAM : host + stream;
    }
    return host + "_" + stream;
  }

  /** One stream must not become two because an accent or a number is spelt in two ways. */
  private static String name(String cell) {
    String name = Normalizer.normalize(cell, Normalizer.Form.NFKC);
    return name.endsWith(".0") && Numbers.isDigits(name.substring(0, name.length() - 2))
        ? name.substring(0, name.length() - 2)
        : name;
  }

  private Op op(String cell) {
    if (fields.format() == TraceFormat.DISKSIM) {
      if (cell.isEmpty() || !cell.chars().allMatch(c -> Character.digit(c, 16) >= 0)) {
        throw new IllegalArgumentException(
            "the type is " + InputException.quote(cell) + ", and must be 1 (read) or 0 (write)");
      }
      // The field is a set of flags in hexadecimal, of which the lowest means a read.
      return Character.digit(cell.charAt(cell.length() - 1), 16) % 2 == 1 ? Op.READ : Op.WRITE;
    }
    if (cell.equalsIgnoreCase(fields.readValue())) {
      return Op.READ;
    }
    return switch (cell.toLowerCase(Locale.ROOT)) {
      case "r", "read", "diskread", "rd", "rs", "ra", "rm" -> Op.READ;
      case "w", "write", "diskwrite", "wr", "ws", "wm", "wsm", "wfs" -> Op.WRITE;
      case "f", "flush", "sync", "fsync", "datasync" -> Op.FLUSH;
      case "d", "discard", "trim", "unmap" -> Op.UNMAP;
      case "true" -> codedOp("1");
      case "false" -> codedOp("0");
      default -> codedOp(cell);
    };
  }

  private Op codedOp(String cell) {
    String readValue = fields.readValue();
    if (readValue != null && cell.equalsIgnoreCase(readValue)) {
      return Op.READ;
    }
    if (readValue != null && !cell.isEmpty()) {
      if (writeValue == null) {
        writeValue = cell;
      }
      if (cell.equalsIgnoreCase(writeValue)) {
        return Op.WRITE;
      }
    }
    throw new IllegalArgumentException(
        "the operation is %s, and must be read or write; for two other codes, give --read-value"
            .formatted(InputException.quote(cell)));
  }

  private String cell(List<String> cells, TraceField column) {
    int at = fields.positions().getOrDefault(column, -1);
    return at >= 0 && at < cells.size() ? cells.get(at) : "";
  }
}
