package io.sarsen.planner.trace;

import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.Numbers;
import io.sarsen.planner.text.Numeral;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads one column of a delimited trace in one unit, whatever each cell's spelling and unit. */
final class NumberColumn {

  private final TraceField field;
  private final String what;
  private final FieldPositions fields;
  private final TraceOptions options;
  private final Supplier<Survey> survey;

  /** By a flag, the header or the format. */
  private final @Nullable Unit stated;

  /** What cells with a unit are converted to. */
  private @Nullable Unit common;

  private boolean hasBareCells;
  private @Nullable String ambiguousCell;

  NumberColumn(
      TraceField field, FieldPositions fields, TraceOptions options, Supplier<Survey> survey) {
    this.field = field;
    this.what = field == TraceField.RESPONSE ? "response time" : field.toString();
    this.fields = fields;
    this.options = options;
    this.survey = survey;
    this.stated = fields.unit(field, options);
  }

  long whole(String cell) {
    if (Numbers.isDigits(cell) || Numbers.isHexadecimal(cell)) {
      long value = Numbers.whole(what, cell);
      hasBareCells |= value != 0;
      return value;
    }
    return Numbers.whole(what, cell, read(cell));
  }

  /** A size may have a fraction unless it is known to be in bytes or sectors. */
  double size(String cell) {
    boolean whole = stated == null ? fields.header().isEmpty() : stated.isIndivisible();
    return whole || Numbers.isDigits(cell) || Numbers.isHexadecimal(cell)
        ? (double) whole(cell)
        : read(cell).doubleValue();
  }

  BigDecimal read(String cell) {
    Numeral number = Numbers.numeral(what, cell);
    Unit own = number.unit().isEmpty() ? null : unit(cell, number.unit());
    boolean decimal = !number.isAmbiguous() || isDecimal(cell, number, isWhole(own));
    BigDecimal value = Numbers.inRange(what, cell, number.value(decimal));
    if (field != TraceField.RESPONSE) {
      value = Numbers.exact(what, cell, value);
    }
    hasBareCells |= own == null && value.signum() != 0;
    return own == null ? value : convert(cell, value, own);
  }

  /** Whether cells name units that no flag, header or format does. */
  boolean hasOwnUnits() {
    return stated == null && common != null;
  }

  /** The unit of the values read; null if some cells name theirs and others do not. */
  @Nullable UnitChoice ownUnit() {
    return common == null || hasBareCells ? null : new UnitChoice(common, "named in the cells");
  }

  /** The first cell whose mark was only guessed at. */
  @Nullable String ambiguousCell() {
    return ambiguousCell;
  }

  private Unit unit(String cell, String name) {
    String word = name.codePoints().allMatch(Character::isLetter) ? Delimiter.word(name) : "";
    Unit unit = field.unit(field.isSpace() && word.matches("[kmg]") ? word + "ib" : word);
    if (unit == null) {
      String units = field.isSpace() ? "bytes, sectors, KiB, MiB or GiB" : "ns, us, ms or s";
      throw Numbers.wrong(what, cell, "a number, alone or with " + units);
    }
    return unit;
  }

  private BigDecimal convert(String cell, BigDecimal value, Unit own) {
    if (common == null) {
      common = stated != null ? stated : field.isSpace() ? Unit.BYTES : own;
    }
    BigDecimal inBaseUnit = value.multiply(BigDecimal.valueOf(own.factor()));
    if (field.isSpace() && inBaseUnit.stripTrailingZeros().scale() > 0 && ambiguousCell == null) {
      throw Numbers.wrong(what, cell, "a whole number of bytes, with 1,024 to a KiB or kB");
    }
    return inBaseUnit.divide(BigDecimal.valueOf(common.factor()), MathContext.DECIMAL128);
  }

  /** Whether a cell with this unit of its own, or none, must hold a whole number. */
  private boolean isWhole(@Nullable Unit own) {
    if (own != null) {
      return own.isIndivisible();
    }
    return field == TraceField.OFFSET || (stated != null && stated.isIndivisible());
  }

  private boolean isDecimal(String cell, Numeral number, boolean whole) {
    char mark = number.ambiguousMark();
    DecimalMark given = options.decimalMark();
    if (given != null) {
      return given.is(mark);
    }
    if (whole && number.isWholeOnlyIfGrouped()) {
      return false;
    }
    Optional<Boolean> shown = survey.get().marks().isDecimal(field.ordinal(), mark);
    if (shown.isPresent()) {
      return shown.get();
    }
    boolean custom =
        !whole && survey.get().marks().isDecimalByCustom(field.ordinal(), mark, fields.delimiter());
    if (!custom && ambiguousCell == null) {
      ambiguousCell = cell;
    }
    return true;
  }
}
