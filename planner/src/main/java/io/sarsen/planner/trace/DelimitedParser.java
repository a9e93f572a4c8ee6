package io.sarsen.planner.trace;

import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Numbers;
import io.sarsen.scheduler.Op;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The formats with one request to a row: DiskSim, SPC, MSR, arrivals and any CSV with a header.
 * Where it needs a flag it reads on with a guess, so that one pass finds every flag that is needed.
 */
final class DelimitedParser implements RowParser {

  private static final String ONLY_STREAM = "all";
  private static final double MINUTE_MS = 60_000;
  private static final double DAY_MS = 86_400_000;
  private static final int MAX_HEADINGS_SHOWN = 12;

  /** What programs write in an optional column where they have no value. */
  private static final Set<String> NO_VALUE = Set.of("", "-", "na", "n/a", "#n/a", "nan", "null");

  private final FieldPositions fields;
  private final int minCells;
  private final int maxCells;
  private final OpColumn ops;
  private final NumberColumn timeCells;
  private final NumberColumn sizes;
  private final NumberColumn offsets;
  private final NumberColumn responses;
  private final Timestamps times;
  private long otherOps;
  private long totals;

  DelimitedParser(FieldPositions fields, TraceOptions options, Supplier<Survey> survey) {
    this.fields = fields;
    ops = new OpColumn(fields, survey);
    timeCells = new NumberColumn(TraceField.TIME, fields, options, survey);
    sizes = new NumberColumn(TraceField.SIZE, fields, options, survey);
    offsets = new NumberColumn(TraceField.OFFSET, fields, options, survey);
    responses = new NumberColumn(TraceField.RESPONSE, fields, options, survey);
    times = new Timestamps(timeCells::read);
    minCells =
        fields.header().isEmpty()
            ? fields.positions().size()
            : Stream.of(TraceField.TIME, TraceField.OP)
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
    List<String> cells = fields.cells(line);
    if (fields.isHeading(cells)) {
      return;
    }
    if (fields.isTotal(cells)) {
      totals++;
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
    double time =
        fields.has(TraceField.TIME) ? times.parse(fields.cell(cells, TraceField.TIME)) : 0;
    RequestKind kind =
        fields.has(TraceField.OP) ? ops.read(fields.cell(cells, TraceField.OP)) : RequestKind.READ;
    if (kind == RequestKind.OTHER) {
      otherOps++;
      return;
    }
    if (kind == RequestKind.FLUSH) {
      rows.accept(Row.flush(time, stream(cells)));
      return;
    }
    String offset = fields.cell(cells, TraceField.OFFSET);
    String response = fields.cell(cells, TraceField.RESPONSE);
    rows.accept(
        new Row(
            time,
            stream(cells),
            kind == RequestKind.READ ? Op.READ : Op.WRITE,
            hasValue(offset) ? offsets.whole(offset) : -1,
            fields.has(TraceField.SIZE) ? sizes.size(fields.cell(cells, TraceField.SIZE)) : 0,
            hasValue(response) ? responses.read(response).doubleValue() : -1));
  }

  @Override
  public @Nullable UnitChoice unit(TraceField column, TraceScan scan) {
    if (column == TraceField.TIME && times.areDates()) {
      return new UnitChoice(Unit.SECONDS, "the times are dates");
    }
    NumberColumn cells =
        switch (column) {
          case TIME -> timeCells;
          case SIZE -> sizes;
          case OFFSET -> offsets;
          default -> responses;
        };
    if (cells.hasOwnUnits()) {
      return cells.ownUnit();
    }
    if (fields.format() == TraceFormat.DISKSIM) {
      return column == TraceField.TIME ? diskSimTime(scan) : diskSimSpace(column, scan);
    }
    UnitChoice stated = fields.units().get(column);
    boolean bytes =
        (column == TraceField.SIZE && scan.sizesDivideBy512)
            || (column == TraceField.OFFSET && scan.offsetsDivideBy512);
    return stated == null && bytes && fields.has(column) && !fields.hasUnknownUnit(column)
        ? new UnitChoice(Unit.BYTES, "every value is a multiple of 512")
        : stated;
  }

  @Override
  public List<String> missingFlags() {
    var flags = new ArrayList<String>();
    for (TraceField column : TraceField.REQUIRED) {
      if (!fields.has(column)) {
        String choices = flags.isEmpty() ? " (one of " + headings() + ")" : "";
        String codes = column == TraceField.OP ? " with --read-value CODE if it holds codes" : "";
        flags.add("--column " + column + "=HEADING" + choices + codes);
      }
    }
    if (ops.lacksReadValue()) {
      flags.add("--read-value CODE (the operation that means a read)");
    }
    Stream.of(timeCells, sizes, offsets, responses)
        .map(NumberColumn::ambiguousCell)
        .filter(Objects::nonNull)
        .findFirst()
        .ifPresent(
            cell ->
                flags.add(
                    "--decimal-mark point|comma (%s may have decimals or a thousands separator)"
                        .formatted(InputException.quote(cell))));
    return flags;
  }

  @Override
  public List<String> notes() {
    var notes = new ArrayList<String>();
    if (ops.holdsScsiOpcodes()) {
      notes.add("the operations are read as SCSI opcodes");
    }
    if (otherOps > 0) {
      notes.add(otherOps + " discards and other commands are left out");
    }
    if (totals > 0) {
      notes.add(
          totals == 1 ? "a row of totals is left out" : totals + " rows of totals are left out");
    }
    return notes;
  }

  private String headings() {
    return fields.header().stream()
            .limit(MAX_HEADINGS_SHOWN)
            .map(InputException::quote)
            .collect(Collectors.joining(", "))
        + (fields.header().size() > MAX_HEADINGS_SHOWN ? ", ..." : "");
  }

  private static boolean hasValue(String cell) {
    return !NO_VALUE.contains(cell.toLowerCase(Locale.ROOT));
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

  private String stream(List<String> cells) {
    String host = name(fields.cell(cells, TraceField.HOST));
    String stream = name(fields.cell(cells, TraceField.STREAM));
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
}
