package io.sarsen.planner.trace;

import io.sarsen.planner.text.Delimiter;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * Where a delimited format keeps each column.
 *
 * @param units the units that the format, or the header, states
 * @param readValue the cell that means a read where operations are numbers
 * @param header the cells of the header row; empty if there is none
 * @param unitRow the cells of a row of units below the header; empty if there is none
 */
record FieldPositions(
    TraceFormat format,
    Delimiter delimiter,
    Map<TraceField, Integer> positions,
    Map<TraceField, UnitChoice> units,
    @Nullable String readValue,
    List<String> header,
    List<String> unitRow) {

  /** Any spelling of a number, with or without a unit. The columns' readers are stricter. */
  private static final String NUMBER =
      "[-+]?[\\p{Nd}.,][\\p{Nd}\\p{Zs}.,'’_]*+(?:e[-+]?\\d+)?(?: ?(?:[nuµμm]?s|[kmg]i?b|b|bytes))?";

  /** The headerless formats, as patterns over a row whose cells are joined by tabs. */
  private static final Map<TraceFormat, Pattern> SHAPES =
      new EnumMap<>(
          Map.of(
              TraceFormat.ARRIVALS, shape("#\t0x\\p{XDigit}+\tdisk(?:read|write)"),
              TraceFormat.MSR, shape("#\t[^\t]*\t#\t(?:read|write)\t#\t#\t#"),
              TraceFormat.SPC, shape("#\t#\t#\t[rw]\t#(?:\t.*)?"),
              TraceFormat.DISKSIM, shape("#\t#\t#\t#\t\\p{XDigit}{1,8}(?:[.,]0)?")));

  /** The layout of a headerless format that this line is a row of, if there is one. */
  static @Nullable FieldPositions ofRow(String line, @Nullable TraceFormat wanted) {
    for (Delimiter delimiter : Delimiter.values()) {
      String cells = String.join("\t", delimiter.split(line));
      for (var shape : SHAPES.entrySet()) {
        if ((wanted == null || wanted == shape.getKey())
            && shape.getValue().matcher(cells).matches()) {
          return of(shape.getKey(), delimiter);
        }
      }
    }
    return null;
  }

  /** The layout that this line is the header of, if it names a time and a size or operation. */
  static @Nullable FieldPositions ofHeader(String line, TraceOptions options) {
    for (Delimiter delimiter : Delimiter.values()) {
      FieldPositions header = ofHeader(line, delimiter, options);
      if (header.has(TraceField.TIME)
          && (header.has(TraceField.SIZE) || header.has(TraceField.OP))) {
        return header;
      }
    }
    return null;
  }

  /** The columns, if any, that this line would name as a header. */
  static FieldPositions ofHeader(String line, Delimiter delimiter, TraceOptions options) {
    List<String> header = delimiter.split(line.replaceFirst("^\\s*#\\s*", ""));
    var positions = new EnumMap<TraceField, Integer>(TraceField.class);
    var units = new EnumMap<TraceField, UnitChoice>(TraceField.class);
    List<String> plain = header.stream().map(Delimiter::plain).toList();
    for (TraceField column : TraceField.values()) {
      String named = options.columns().get(column);
      int at = named == null ? find(column, plain) : indexIgnoringCase(header, named);
      if (at >= 0) {
        positions.put(column, at);
        Unit unit = unitOf(column, header.get(at));
        if (unit != null) {
          units.put(column, new UnitChoice(unit, "named in the header"));
        }
      }
    }
    Integer op = positions.get(TraceField.OP);
    String readValue = options.readValue();
    if (readValue == null && op != null) {
      readValue = readValueOf(plain.get(op));
    }
    return new FieldPositions(
        TraceFormat.CSV, delimiter, positions, units, readValue, header, List.of());
  }

  /** This layout with the units of the line below its header; null if that is no row of units. */
  @Nullable FieldPositions withUnitRow(String line) {
    List<String> row = cells(line);
    if (row.size() > header.size() || RequestKind.named(cell(row, TraceField.OP)) != null) {
      return null;
    }
    for (String cell : row) {
      if (cell.chars().anyMatch(Character::isDigit) && Unit.time(Delimiter.word(cell)) == null) {
        return null;
      }
    }
    var all = new EnumMap<TraceField, UnitChoice>(units);
    for (TraceField column : TraceField.NUMBERS) {
      Unit unit = column.unit(Delimiter.word(cell(row, column)));
      if (unit == null) {
        continue;
      }
      UnitChoice named = all.put(column, new UnitChoice(unit, "named below the header"));
      if (named != null && !named.unit().equals(unit)) {
        all.remove(column);
      }
    }
    return new FieldPositions(format, delimiter, positions, all, readValue, header, row);
  }

  boolean has(TraceField column) {
    return positions.containsKey(column);
  }

  /** The unit that a flag, the header or the format gives. */
  @Nullable Unit unit(TraceField column, TraceOptions options) {
    Unit given = options.unit(column);
    UnitChoice stated = units.get(column);
    return given == null && stated != null ? stated.unit() : given;
  }

  /** Whether the row of units has a word for it that is unknown, or contradicts the header. */
  boolean hasUnknownUnit(TraceField column) {
    return !units.containsKey(column) && !Delimiter.word(cell(unitRow, column)).isEmpty();
  }

  List<String> cells(String line) {
    return delimiter.split(line);
  }

  String cell(List<String> cells, TraceField column) {
    int at = positions.getOrDefault(column, -1);
    return at >= 0 && at < cells.size() ? cells.get(at) : "";
  }

  /** Files joined end to end repeat these. */
  boolean isHeading(List<String> cells) {
    return cells.equals(header) || cells.equals(unitRow);
  }

  /** A spreadsheet's row of sums has a label, and no operation. */
  boolean isTotal(List<String> cells) {
    String op = cell(cells, TraceField.OP);
    return has(TraceField.OP)
        && !cells.isEmpty()
        && (op.isEmpty() || op.equals(cells.getFirst()))
        && Delimiter.isTotal(cells.getFirst());
  }

  private static FieldPositions of(TraceFormat format, Delimiter delimiter) {
    var positions = new EnumMap<TraceField, Integer>(TraceField.class);
    var units = new EnumMap<TraceField, UnitChoice>(TraceField.class);
    String columns =
        switch (format) {
          case ARRIVALS -> "TIME:ns SIZE:bytes OP";
          case MSR -> "TIME:100ns HOST STREAM OP OFFSET:bytes SIZE:bytes RESPONSE:100ns";
          case SPC -> "STREAM OFFSET:sectors SIZE:bytes OP TIME:s";
          default -> "TIME STREAM OFFSET SIZE OP";
        };
    for (String entry : columns.split(" ", -1)) {
      String[] parts = entry.split(":", -1);
      TraceField column = TraceField.valueOf(parts[0]);
      positions.put(column, positions.size());
      Unit unit = column.unit(parts[parts.length - 1]);
      if (unit != null) {
        units.put(column, UnitChoice.byFormat(unit));
      }
    }
    return new FieldPositions(format, delimiter, positions, units, null, List.of(), List.of());
  }

  private static @Nullable String readValueOf(String plainHeading) {
    return switch (plainHeading) {
      case "isread", "read" -> "1";
      case "iswrite", "write" -> "0";
      default -> null;
    };
  }

  private static int find(TraceField column, List<String> plain) {
    for (String known : column.headings()) {
      for (int i = 0; i < plain.size(); i++) {
        String heading = plain.get(i);
        if (heading.equals(known) || unitAfter(column, known, heading) != null) {
          return i;
        }
      }
    }
    return -1;
  }

  private static @Nullable Unit unitOf(TraceField column, String heading) {
    for (String known : column.headings()) {
      Unit unit = unitAfter(column, known, Delimiter.word(heading));
      // An "s" that is not set apart is a plural ("timestamps") as easily as seconds.
      if (unit != null && !heading.equalsIgnoreCase(known + "s")) {
        return unit;
      }
    }
    String[] words = heading.split("[\\s_(（\\[/-]+|(?<=[a-z])(?=[A-Z])", -1);
    return column.unit(Delimiter.word(words[words.length - 1]));
  }

  private static @Nullable Unit unitAfter(TraceField column, String known, String plain) {
    if (!plain.startsWith(known)) {
      return null;
    }
    return column.unit(plain.substring(known.length()).replaceFirst("^in", ""));
  }

  private static int indexIgnoringCase(List<String> header, String name) {
    return IntStream.range(0, header.size())
        .filter(i -> header.get(i).equalsIgnoreCase(name))
        .findFirst()
        .orElse(-1);
  }

  private static Pattern shape(String cells) {
    return Pattern.compile(cells.replace("#", NUMBER), Pattern.CASE_INSENSITIVE);
  }
}
