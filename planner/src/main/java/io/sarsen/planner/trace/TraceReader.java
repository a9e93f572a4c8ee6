package io.sarsen.planner.trace;

import io.sarsen.planner.text.Delimiter;
import io.sarsen.planner.text.InputException;
import io.sarsen.planner.text.Lines;
import io.sarsen.scheduler.Op;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Reads a trace in bounded memory. A first pass checks every line and settles the units; later
 * passes give the requests in time order.
 */
public final class TraceReader implements AutoCloseable {

  public static final int MAX_STREAMS = 4096;

  private static final int MAX_REQUEST_BYTES = 1 << 30;
  private static final long MAX_OFFSET_BYTES = 1L << 62;
  private static final double MAX_DURATION_NS = 10 * 365.25 * 86_400e9;
  private static final int SORT_RUN_LENGTH = 1 << 18;

  private final Path file;
  private final String name;
  private final boolean spooled;
  private final TraceOptions options;
  private final DetectedFormat detection;
  private final TraceScan scan = new TraceScan();

  /** The streams that have reads or writes. The flushes of any other are left out. */
  private final Set<String> streams = new HashSet<>();

  private @Nullable TraceDescription description;

  private TraceReader(Path file, String name, boolean spooled, TraceOptions options) {
    this.file = file;
    this.name = name;
    this.spooled = spooled;
    this.options = options;
    this.detection = DetectedFormat.of(this::lines, name, options);
  }

  /** Detects the file's format. A pipe, which can be read only once, is copied to a file first. */
  public static TraceReader open(Path file, TraceOptions options) {
    String name = file.toString();
    if (Files.isRegularFile(file) || Files.isDirectory(file)) {
      return new TraceReader(file, name, false, options);
    }
    try (InputStream in = Files.newInputStream(file)) {
      Path copy = Files.createTempFile("sarsen-trace", null);
      copy.toFile().deleteOnExit();
      try (OutputStream out = Files.newOutputStream(copy)) {
        in.transferTo(out);
      }
      return new TraceReader(copy, name, true, options);
    } catch (IOException e) {
      throw InputException.of(name, e);
    }
  }

  public TraceFormat format() {
    return detection.format();
  }

  /** The reports of a file whose format is {@link TraceFormat#IOSTAT}. */
  public IostatReader.Rates rates() {
    try (Lines lines = lines()) {
      return IostatReader.read(lines);
    }
  }

  /** Checks the whole file, the first time that it is called. */
  public TraceDescription describe() {
    if (description == null) {
      description = scan();
    }
    return description;
  }

  /** Gives every request to {@code sink}, in time order. It may be called again. */
  public void forEach(Consumer<TraceRequest> sink) {
    TraceDescription trace = describe();
    if (scan.sorted) {
      convert(trace, sink);
      return;
    }
    try (var sorter = new RequestSorter(SORT_RUN_LENGTH)) {
      convert(trace, sorter::add);
      sorter.drain(sink);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() {
    try {
      if (spooled) {
        Files.deleteIfExists(file);
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private TraceDescription scan() {
    var flushesByStream = new HashMap<String, Long>();
    Lines lines = lines();
    RowParser parser =
        pass(
            lines,
            row -> {
              scan.accept(row);
              if (row.op() == Op.FLUSH) {
                flushesByStream.merge(row.stream(), 1L, Long::sum);
                checkStreamCount(flushesByStream.size(), "streams");
              } else if (streams.add(row.stream())) {
                Lines.requireName(row.stream());
                checkStreamCount(streams.size(), "streams");
              }
            });
    if (scan.requests == 0) {
      throw new InputException(name, "this " + format() + " trace holds no reads or writes");
    }
    var notes = new ArrayList<>(parser.notes());
    long flushes = streams.stream().mapToLong(s -> flushesByStream.getOrDefault(s, 0L)).sum();
    long strays = flushesByStream.values().stream().mapToLong(Long::longValue).sum() - flushes;
    if (strays > 0) {
      notes.add(strays + " flushes of streams with no reads or writes are left out");
    }
    notes.addAll(lines.encodingNotes(streams));
    Map<TraceField, UnitChoice> units = units(parser, notes);
    double durationNs = scan.span() * factor(units, TraceField.TIME);
    if (durationNs > MAX_DURATION_NS) {
      throw new InputException(name, "the times span more than ten years: check --time-unit");
    }
    if (!scan.sorted) {
      notes.add("the rows were not in time order, and are sorted");
    }
    if (durationNs == 0) {
      durationNs = (double) options.durationNs();
      notes.add(
          durationNs == 0
              ? "no time passes in this trace, so it has no rates: give --duration"
              : "the requests are spread evenly over --duration");
    } else if (options.durationNs() > 0) {
      throw new InputException(name, "this trace has times of its own: leave out --duration");
    }
    return new TraceDescription(
        format(), units, notes, scan.requests, flushes, streams.size(), Math.round(durationNs));
  }

  static void checkStreamCount(int count, String noun) {
    if (count > MAX_STREAMS) {
      throw new IllegalArgumentException("more than the limit of " + MAX_STREAMS + " " + noun);
    }
  }

  private Map<TraceField, UnitChoice> units(RowParser parser, List<String> notes) {
    var units = new EnumMap<TraceField, UnitChoice>(TraceField.class);
    var missing = new ArrayList<>(parser.missingFlags());
    String optional = "";
    for (TraceField column : TraceField.NUMBERS) {
      if ((column == TraceField.OFFSET && !scan.hasOffsets)
          || (column == TraceField.RESPONSE && !scan.hasResponses)) {
        continue;
      }
      Unit given = options.unit(column);
      String flag = "--" + column + "-unit";
      UnitChoice choice =
          given == null ? parser.unit(column, scan) : new UnitChoice(given, "given by " + flag);
      UnitChoice size = units.get(TraceField.SIZE);
      if (choice == null && column == TraceField.OFFSET && format() == TraceFormat.DISKSIM) {
        if (size != null) {
          units.put(column, new UnitChoice(size.unit(), "as the sizes"));
        }
      } else if (choice != null) {
        units.put(column, choice);
      } else if (column == TraceField.RESPONSE) {
        notes.add("response times are left out, for want of a unit: give " + flag);
        optional = "; its response times also need " + flag + " ns|us|ms|s";
      } else {
        missing.add(flag + (column == TraceField.TIME ? " ns|us|ms|s" : " bytes|sectors|KiB"));
      }
    }
    if (!missing.isEmpty()) {
      throw new InputException(
          name,
          "this %s trace does not say enough of itself: give %s%s"
              .formatted(format(), String.join(" and ", missing), optional));
    }
    return units;
  }

  private void convert(TraceDescription trace, Consumer<TraceRequest> sink) {
    double timeNs = factor(trace.units(), TraceField.TIME);
    double sizeBytes = factor(trace.units(), TraceField.SIZE);
    double responseNs = factor(trace.units(), TraceField.RESPONSE);
    long offsetBytes = (long) factor(trace.units(), TraceField.OFFSET);
    double evenGapNs =
        scan.span() == 0
            ? trace.durationNs() / (double) Math.max(1, trace.requests() + trace.flushes() - 1)
            : 0;
    long[] index = {0};
    pass(
        lines(),
        row -> {
          if (row.op() == Op.FLUSH && !streams.contains(row.stream())) {
            return;
          }
          if (row.size() * sizeBytes > MAX_REQUEST_BYTES) {
            throw new IllegalArgumentException("the size is over the limit of 1 GiB");
          }
          if (row.offset() >= 0 && row.offset() > MAX_OFFSET_BYTES / offsetBytes) {
            throw new IllegalArgumentException("the offset is over the limit of 4 EiB");
          }
          sink.accept(
              new TraceRequest(
                  Math.round((row.time() - scan.earliest) * timeNs + evenGapNs * index[0]++),
                  row.stream(),
                  row.op(),
                  row.offset() < 0 ? TraceRequest.UNKNOWN : row.offset() * offsetBytes,
                  (int) Math.round(row.size() * sizeBytes),
                  row.response() < 0 || responseNs == 0
                      ? TraceRequest.UNKNOWN
                      : Math.round(row.response() * responseNs)));
        });
  }

  private Lines lines() {
    return Lines.open(file, name, options.encoding());
  }

  private RowParser pass(Lines source, Consumer<Row> rows) {
    try (Lines lines = source) {
      try {
        while (lines.number() < detection.linesAbove() && lines.next() != null) {
          // Titles and the header were read when the format was detected.
        }
        RowParser parser = detection.parsers().get();
        for (String line = lines.next(); line != null; line = lines.next()) {
          if (!Delimiter.isEmptyRow(line)) {
            parser.parse(line, rows);
          }
        }
        parser.finish(rows);
        return parser;
      } catch (InputException e) {
        throw e;
      } catch (IllegalArgumentException e) {
        throw lines.error(e.getMessage());
      }
    }
  }

  private static double factor(Map<TraceField, UnitChoice> units, TraceField column) {
    UnitChoice choice = units.get(column);
    return choice == null ? 0 : (double) choice.unit().factor();
  }
}
