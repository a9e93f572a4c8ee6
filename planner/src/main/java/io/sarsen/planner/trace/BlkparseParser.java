package io.sarsen.planner.trace;

import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Lines;
import io.sarsen.planner.text.Numbers;
import io.sarsen.scheduler.Op;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Consumer;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * blkparse's default output. A request shows as several events, so one kind is counted for each
 * device: D (issued to the driver) if it has any, else Q (queued), else C (completed).
 */
final class BlkparseParser implements RowParser {

  /** Device, CPU, sequence, time, process, action, and the letters that give the operation. */
  static final Pattern EVENT =
      Pattern.compile(
          "\\s*(\\d+,\\d+)\\s+\\d+\\s+\\d+\\s+(\\d+[.,]\\d+)\\s+\\d+\\s+([A-Za-z]{1,2})\\s+(\\S+)"
              + "(?:\\s+(\\d+)\\s+\\+\\s+(\\d+))?(.*)");

  private static final Pattern EVENT_START = Pattern.compile("\\W*\\d+,.*");
  private static final String BY_PREFERENCE = "CQD";

  /**
   * Requests held for their completion. Beyond this the oldest is emitted with no response time.
   */
  private static final int MAX_IN_FLIGHT = 65_536;

  private record Address(String device, long sector) {}

  private static final class Issued {
    Row row;
    boolean requeued;

    Issued(Row row) {
      this.row = row;
    }
  }

  private final Map<String, Character> counted;
  private final Timestamps times = new Timestamps(cell -> Numbers.decimal("time", cell));
  private final Deque<Issued> held = new ArrayDeque<>();
  private final Map<Address, Issued> inFlight = new HashMap<>();
  private long otherOps;

  BlkparseParser(Map<String, Character> counted) {
    this.counted = counted;
  }

  /** Finds the action to count for each device. */
  static Map<String, Character> actionsToCount(Lines lines) {
    var actions = new HashMap<String, Character>();
    for (String line = lines.next(); line != null; line = lines.next()) {
      Matcher event = EVENT.matcher(line);
      if (event.matches() && event.group(5) != null && BY_PREFERENCE.indexOf(action(event)) >= 0) {
        actions.merge(
            event.group(1),
            action(event),
            (a, b) -> BY_PREFERENCE.indexOf(a) > BY_PREFERENCE.indexOf(b) ? a : b);
        if (actions.size() > TraceReader.MAX_STREAMS) {
          throw lines.error("more than the limit of " + TraceReader.MAX_STREAMS + " devices");
        }
      }
    }
    return actions;
  }

  @Override
  public void parse(String line, Consumer<Row> rows) {
    Matcher event = EVENT.matcher(line);
    if (!event.matches()) {
      if (EVENT_START.matcher(line).matches()) {
        throw new IllegalArgumentException(InputException.quote(line) + " is not a whole event");
      }
      return;
    }
    char action = action(event);
    boolean counts = action == counted.getOrDefault(event.group(1), 'D');
    String letters = event.group(4).toUpperCase(Locale.ROOT);
    boolean read = letters.contains("R");
    boolean movesData =
        event.group(5) != null && !letters.contains("D") && (read || letters.contains("W"));
    if (letters.startsWith("F")) {
      movesData = movesData && Numbers.whole("size", event.group(6)) > 0;
    }
    // A leading F asks for a flush first. Once queued, that flush has events of its own.
    boolean flushes = counts && letters.startsWith("F") && (!movesData || action == 'Q');
    if (flushes) {
      held.add(new Issued(Row.flush(times.parse(event.group(2)), event.group(1))));
    }
    if (!movesData) {
      otherOps += counts && !flushes ? 1 : 0;
      emitFinished(rows);
      return;
    }
    var address = new Address(event.group(1), Numbers.whole("sector", event.group(5)));
    double time = times.parse(event.group(2));
    double sectors = (double) Numbers.whole("size", event.group(6));
    Issued earlier = inFlight.get(address);
    if (counts && earlier != null && earlier.requeued) {
      earlier.requeued = false;
    } else if (counts) {
      Op op = read ? Op.READ : Op.WRITE;
      var issued = new Issued(new Row(time, address.device(), op, address.sector(), sectors, -1));
      held.add(issued);
      inFlight.put(address, issued);
    } else if (action == 'R' && earlier != null) {
      earlier.requeued = true;
    } else if (action == 'C' && earlier != null && time >= earlier.row.time()) {
      Row row = earlier.row;
      earlier.row =
          new Row(row.time(), row.stream(), row.op(), row.offset(), row.size(), time - row.time());
      inFlight.remove(address);
    }
    emitFinished(rows);
  }

  private void emitFinished(Consumer<Row> rows) {
    while (!held.isEmpty()
        && (held.getFirst().row.response() >= 0
            || held.getFirst().row.op() == Op.FLUSH
            || held.size() > MAX_IN_FLIGHT)) {
      Issued oldest = held.removeFirst();
      inFlight.remove(new Address(oldest.row.stream(), oldest.row.offset()), oldest);
      rows.accept(oldest.row);
    }
  }

  @Override
  public void finish(Consumer<Row> rows) {
    held.forEach(issued -> rows.accept(issued.row));
  }

  @Override
  public UnitChoice unit(TraceField column, TraceScan scan) {
    return UnitChoice.byFormat(
        column == TraceField.TIME || column == TraceField.RESPONSE ? Unit.SECONDS : Unit.SECTORS);
  }

  @Override
  public List<String> notes() {
    var notes = new ArrayList<String>();
    String actions =
        counted.values().stream()
            .map(String::valueOf)
            .distinct()
            .sorted()
            .collect(Collectors.joining(" and "));
    notes.add("requests are the " + actions + " events");
    if (otherOps > 0) {
      notes.add(otherOps + " events that move no data are left out");
    }
    return notes;
  }

  private static char action(Matcher event) {
    return event.group(3).length() == 1 ? Character.toUpperCase(event.group(3).charAt(0)) : '?';
  }
}
