package io.sarsen.planner.text;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Tells from a table's other numbers whether the mark in one such as 1,234 is a decimal mark. */
public final class DecimalMarks {

  private static final class Evidence {
    final Set<Character> decimal = new HashSet<>();
    final Set<Character> thousands = new HashSet<>();
    boolean unmarked;

    /** What the mark itself is seen to do counts before what is left for it to do. */
    Optional<Boolean> isDecimal(char mark) {
      return either(decimal.contains(mark), thousands.contains(mark))
          .or(() -> either(hasOther(thousands, mark), hasOther(decimal, mark)));
    }
  }

  private final Map<Integer, Evidence> columns = new HashMap<>();
  private final Evidence table = new Evidence();

  /** Weaker, since a column that ought to hold whole numbers may not. */
  private final Evidence wholeColumns = new Evidence();

  private boolean ungroupedThousands;

  /** Takes note of a cell, which need not be a number. */
  public void add(int column, String cell, boolean wholeColumn) {
    Numeral number = Numeral.of(cell);
    if (number == null) {
      return;
    }
    Evidence own = columns.computeIfAbsent(column, _ -> new Evidence());
    if (number.decimalMark() != Numeral.NONE) {
      own.decimal.add(number.decimalMark());
      table.decimal.add(number.decimalMark());
    }
    if (number.thousandsMark() != Numeral.NONE) {
      own.thousands.add(number.thousandsMark());
      table.thousands.add(number.thousandsMark());
    }
    if (wholeColumn && number.isWholeOnlyIfGrouped()) {
      wholeColumns.thousands.add(number.ambiguousMark());
    }
    if (number.thousandsMark() == Numeral.NONE && Numbers.isDigits(number.plain())) {
      own.unmarked = true;
      ungroupedThousands |= number.plain().length() > 3;
    }
  }

  /** What the column shows, or else the table; nothing where neither does. */
  public Optional<Boolean> isDecimal(int column, char mark) {
    return columns
        .getOrDefault(column, table)
        .isDecimal(mark)
        .or(() -> table.isDecimal(mark))
        .or(() -> wholeColumns.isDecimal(mark));
  }

  /**
   * Whether custom makes it a decimal mark: a point between commas, or a column with three decimals
   * throughout, where that mark is usual with the delimiter or other thousands have no separator.
   */
  public boolean isDecimalByCustom(int column, char mark, Delimiter delimiter) {
    if (delimiter == Delimiter.COMMA) {
      return mark == '.';
    }
    return !columns.getOrDefault(column, table).unmarked
        && (ungroupedThousands || mark == (delimiter == Delimiter.SEMICOLON ? ',' : '.'));
  }

  private static boolean hasOther(Set<Character> marks, char mark) {
    return marks.size() > (marks.contains(mark) ? 1 : 0);
  }

  private static Optional<Boolean> either(boolean decimal, boolean thousands) {
    return decimal == thousands ? Optional.empty() : Optional.of(decimal);
  }
}
