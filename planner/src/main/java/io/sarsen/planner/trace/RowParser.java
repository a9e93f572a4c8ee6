package io.sarsen.planner.trace;

import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads the lines of one format. An instance serves one pass over a file. */
interface RowParser {

  /**
   * Emits the requests, if any, that this line completes.
   *
   * @throws IllegalArgumentException with the cause, if the line is malformed
   */
  void parse(String line, Consumer<Row> rows);

  /** Emits any buffered requests, at the end of the file. */
  default void finish(Consumer<Row> rows) {}

  /** The unit of a column, or null where neither the format nor the values tell it. */
  @Nullable UnitChoice unit(TraceField column, TraceScan scan);

  /** The flags, units aside, without which the rows emitted were only guesses. */
  default List<String> missingFlags() {
    return List.of();
  }

  /** What the user should know of the lines read. */
  List<String> notes();
}
