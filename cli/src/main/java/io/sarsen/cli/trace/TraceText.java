package io.sarsen.cli.trace;

import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.planner.analysis.StreamReport;
import io.sarsen.planner.analysis.StreamReport.Direction;
import io.sarsen.planner.analysis.SuggestedContract;
import io.sarsen.planner.analysis.TraceReport;
import io.sarsen.planner.text.Csv;
import java.util.List;
import java.util.StringJoiner;
import java.util.function.DoubleFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A trace's report for people and for spreadsheets. */
final class TraceText {

  private static final int MAX_MATRIX_STREAMS = 8;

  private TraceText() {}

  static String of(TraceReport trace) {
    var parts = new StringJoiner("\n\n");
    parts.add(head(trace).toString());
    var requests = new Table("STREAM", "OP", "IOPS WHILE ON", "SIZE", "RUN COUNT", "QUEUE");
    var streams =
        new Table("STREAM", "MEAN IOPS", "ON", "OFF", "WORKING SET", "SKEW", "FOR DISK CREATE");
    for (StreamReport stream : trace.streams()) {
      direction(requests, stream.name(), "read", stream.reads());
      direction(requests, stream.name(), "write", stream.writes());
      streams.row(
          stream.name(),
          show(stream.meanIops(), Units::number),
          show(stream.onTimeSeconds(), seconds -> Units.time(seconds * 1e9)),
          stream.phased() ? show(stream.offTimeSeconds(), s -> Units.time(s * 1e9)) : "-",
          show(stream.workingSetBytes(), Units::size),
          show(stream.skew(), Units::twoPlaces),
          contract(stream.contract()));
    }
    parts.add(requests.toString()).add(streams.toString());
    List<StreamReport> phased = trace.streams().stream().filter(StreamReport::phased).toList();
    if (phased.size() > MAX_MATRIX_STREAMS) {
      parts.add("--json gives the overlap of each pair of streams.");
    } else if (phased.size() > 1) {
      parts.add(
          "For each row: the share of its on time when the column is on / how often the column is"
              + " on when it comes on\n"
              + matrix(phased));
    }
    return parts.toString();
  }

  static String csv(TraceReport trace) {
    var csv = new Csv();
    csv.row(
        "stream",
        "op",
        "requests",
        "iops_while_on",
        "mean_size_bytes",
        "run_count",
        "queue_length",
        "on_time_s",
        "off_time_s",
        "working_set_bytes",
        "skew",
        "stream_flushes");
    for (StreamReport stream : trace.streams()) {
      for (String op : List.of("read", "write")) {
        Direction part = op.equals("read") ? stream.reads() : stream.writes();
        csv.row(
            stream.name(),
            op,
            part.requests(),
            part.iops(),
            part.meanSizeBytes(),
            part.runCount(),
            part.queueLength(),
            stream.onTimeSeconds(),
            stream.offTimeSeconds(),
            stream.workingSetBytes(),
            stream.skew(),
            stream.flushes());
      }
    }
    return csv.toString();
  }

  private static Table head(TraceReport trace) {
    var head = new Table().row("Format", trace.format());
    trace
        .units()
        .forEach(
            (column, unit) ->
                head.row("Unit of " + column, unit + " (" + trace.unitGrounds().get(column) + ")"));
    if (trace.requests() > 0) {
      head.row("Requests", trace.requests() + " in " + Units.time(trace.durationSeconds() * 1e9));
    }
    if (trace.flushes() > 0) {
      head.row("Flushes", trace.flushes() + " more, which the suggested contracts count");
    }
    head.row("Mean IOPS", show(trace.meanIops(), Units::number))
        .row("Reads", Units.percent(trace.readFraction()))
        .row("Mean size", Units.size(trace.meanSizeBytes()));
    trace.notes().forEach(note -> head.row("Note", note));
    return head;
  }

  private static void direction(Table table, String stream, String op, Direction part) {
    if (part.meanSizeBytes() != null) {
      table.row(
          stream,
          op,
          show(part.iops(), Units::number),
          show(part.meanSizeBytes(), Units::size),
          show(part.runCount(), Units::number),
          show(part.queueLength(), Units::number));
    }
  }

  private static Table matrix(List<StreamReport> streams) {
    var table = new Table();
    table.row(Stream.concat(Stream.of(""), streams.stream().map(StreamReport::name)).toArray());
    for (StreamReport row : streams) {
      Stream<String> cells =
          streams.stream()
              .map(
                  column ->
                      show(row.overlapFraction().get(column.name()), Units::twoPlaces)
                          + " / "
                          + show(row.onAtStart().get(column.name()), Units::twoPlaces));
      table.row(Stream.concat(Stream.of(row.name()), cells).toArray());
    }
    return table;
  }

  private static String contract(@Nullable SuggestedContract contract) {
    return contract == null
        ? "-"
        : "--iops %s --burst %d --io-size %s"
            .formatted(
                Units.exact(contract.iops()), contract.burst(), Units.size(contract.ioSizeBytes()));
  }

  private static String show(@Nullable Number value, DoubleFunction<String> format) {
    return value == null ? "-" : format.apply(value.doubleValue());
  }
}
