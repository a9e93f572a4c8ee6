package io.sarsen.planner.trace;

import io.sarsen.planner.text.DecimalMarks;
import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.Lines;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * What a whole delimited trace shows of cells that are ambiguous alone. It costs a pass, so it is
 * made only when such a cell is met.
 *
 * @param opCodes the operations that are not words
 * @param namesOps whether any is a word for a read or a write
 */
record Survey(DecimalMarks marks, Set<String> opCodes, boolean namesOps) {

  static Survey of(Lines lines, long linesAbove, FieldPositions fields, TraceOptions options) {
    var marks = new DecimalMarks();
    var ops = new HashSet<String>();
    for (String line = lines.next(); line != null; line = lines.next()) {
      if (lines.number() <= linesAbove || Delimiter.isEmptyRow(line)) {
        continue;
      }
      List<String> cells = fields.cells(line);
      if (fields.isHeading(cells) || fields.isTotal(cells)) {
        continue;
      }
      for (TraceField column : TraceField.NUMBERS) {
        Unit unit = fields.unit(column, options);
        String cell = fields.cell(cells, column);
        boolean whole =
            column.isSpace() && (unit == null || unit.isIndivisible()) && !hasUnit(cell);
        marks.add(column.ordinal(), cell, whole);
      }
      if (ops.size() < OpColumn.MAX_CODES) {
        ops.add(fields.cell(cells, TraceField.OP));
      }
    }
    var codes = new HashSet<String>();
    boolean names = false;
    for (String op : ops) {
      RequestKind kind = RequestKind.named(op);
      names |= kind == RequestKind.READ || kind == RequestKind.WRITE;
      if (kind == null && !op.isEmpty()) {
        codes.add(OpColumn.code(op));
      }
    }
    return new Survey(marks, codes, names);
  }

  private static boolean hasUnit(String cell) {
    return !cell.isEmpty() && Character.isLetter(cell.charAt(cell.length() - 1));
  }
}
