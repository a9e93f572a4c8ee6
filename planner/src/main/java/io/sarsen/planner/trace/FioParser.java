package io.sarsen.planner.trace;

import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Numbers;
import io.sarsen.scheduler.Op;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Consumer;
import java.util.regex.Pattern;

/** fio's iologs. Version 3 stamps each line; version 2 keeps time only by its "wait" lines. */
final class FioParser implements RowParser {

  static final Pattern HEADER =
      Pattern.compile("\\s*fio\\s+version\\s+([23])\\s+iolog\\s*", Pattern.CASE_INSENSITIVE);

  private static final Set<String> FILE_ACTIONS = Set.of("add", "open", "close");
  private static final int MIN_WAIT_US = 100;

  private final boolean stamped;
  private double waitedUs;
  private long otherOps;
  private int furtherLogs;

  FioParser(boolean stamped) {
    this.stamped = stamped;
  }

  @Override
  public void parse(String line, Consumer<Row> rows) {
    List<String> cells = Delimiter.SPACES.split(line);
    if (FILE_ACTIONS.contains(cells.getLast().toLowerCase(Locale.ROOT))) {
      return;
    }
    if (cells.size() == 4 && HEADER.matcher(line).matches()) {
      furtherLogs++;
      return;
    }
    int file = stamped ? 1 : 0;
    int action = cells.size() - 3;
    if (action <= file) {
      throw new IllegalArgumentException(
          "%s is not '%sFILE ACTION OFFSET LENGTH'"
              .formatted(InputException.quote(line), stamped ? "TIME " : ""));
    }
    double time = stamped ? (double) Numbers.whole("time", cells.getFirst()) : waitedUs;
    String stream = String.join(" ", cells.subList(file, action));
    long offset = Numbers.whole("offset", cells.get(action + 1));
    double size = (double) Numbers.whole("length", cells.get(action + 2));
    switch (cells.get(action).toLowerCase(Locale.ROOT)) {
      case "read" -> rows.accept(new Row(time, stream, Op.READ, offset, size, -1));
      case "write" -> rows.accept(new Row(time, stream, Op.WRITE, offset, size, -1));
      case "wait" -> waitedUs += offset < MIN_WAIT_US ? 0 : (double) offset;
      case "sync", "datasync" -> rows.accept(Row.flush(time, stream));
      case "sync_file_range", "trim" -> otherOps++;
      default ->
          throw new IllegalArgumentException(
              InputException.quote(cells.get(action)) + " is not an action of fio's");
    }
  }

  @Override
  public UnitChoice unit(TraceField column, TraceScan scan) {
    return UnitChoice.byFormat(column == TraceField.TIME ? Unit.MICROSECONDS : Unit.BYTES);
  }

  @Override
  public List<String> notes() {
    var notes = new ArrayList<String>();
    if (otherOps > 0) {
      notes.add(otherOps + " trims and syncs of a range are left out");
    }
    if (furtherLogs > 0 && stamped) {
      notes.add("the file holds " + (furtherLogs + 1) + " logs, taken to have run at once");
    }
    return notes;
  }
}
