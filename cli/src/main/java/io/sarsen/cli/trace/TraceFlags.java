package io.sarsen.cli.trace;

import io.sarsen.cli.terminal.Converters;
import io.sarsen.planner.text.InputException;
import io.sarsen.planner.trace.DecimalMark;
import io.sarsen.planner.trace.TraceField;
import io.sarsen.planner.trace.TraceFormat;
import io.sarsen.planner.trace.TraceOptions;
import io.sarsen.planner.trace.Unit;
import java.nio.charset.Charset;
import java.util.EnumMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** What a trace cannot say of itself, as a mixin of every command that reads one. */
public final class TraceFlags {

  @Option(
      names = "--format",
      paramLabel = "FORMAT",
      description = "The trace's format: ${COMPLETION-CANDIDATES}. By default it is recognised.")
  @Nullable TraceFormat format;

  @Option(
      names = "--time-unit",
      paramLabel = "UNIT",
      converter = TimeUnitName.class,
      description = "Unit of the trace's times: ns, 100ns, us, ms or s.")
  @Nullable Unit timeUnit;

  @Option(
      names = "--size-unit",
      paramLabel = "UNIT",
      converter = SizeUnitName.class,
      description = "Unit of its sizes: bytes, sectors or KiB.")
  @Nullable Unit sizeUnit;

  @Option(
      names = "--offset-unit",
      paramLabel = "UNIT",
      converter = SizeUnitName.class,
      description = "Unit of its offsets.")
  @Nullable Unit offsetUnit;

  @Option(
      names = "--response-unit",
      paramLabel = "UNIT",
      converter = TimeUnitName.class,
      description = "Unit of its response times.")
  @Nullable Unit responseUnit;

  @Option(
      names = "--column",
      paramLabel = "ROLE=HEADING",
      description = "The CSV column that holds time, stream, host, op, offset, size or response.")
  Map<TraceField, String> columns = new EnumMap<>(TraceField.class);

  @Option(
      names = "--read-value",
      paramLabel = "CODE",
      description = "What marks a read in a CSV whose operations are codes, such as 0 and 1.")
  @Nullable String readValue;

  @Option(
      names = "--duration",
      paramLabel = "TIME",
      converter = Converters.Time.class,
      description = "How long a trace with no times took, such as a fio iolog of version 2.")
  long durationNs;

  @Option(
      names = "--decimal-mark",
      paramLabel = "MARK",
      description = "point or comma, where nothing shows whether 1,234 has decimals.")
  @Nullable DecimalMark decimalMark;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      converter = EncodingName.class,
      description = "The code page of a trace that is not Unicode (default: windows-1252).")
  @Nullable Charset encoding;

  public TraceOptions options() {
    return new TraceOptions(
        format,
        timeUnit,
        sizeUnit,
        offsetUnit,
        responseUnit,
        columns,
        readValue,
        durationNs,
        encoding,
        decimalMark);
  }

  static final class TimeUnitName extends Converters.Parser<Unit> {
    TimeUnitName() {
      super(Unit::ofTime);
    }
  }

  static final class EncodingName extends Converters.Parser<Charset> {
    EncodingName() {
      super(EncodingName::find);
    }

    private static Charset find(String name) {
      // To Java, cp932, cp949 and cp950 are IBM's code pages. To everyone else they are Windows'.
      Charset found = Charset.forName(name.replaceFirst("(?i)^cp(?=9(32|49|50)$)", "ms"), null);
      if (found == null) {
        throw new IllegalArgumentException(
            InputException.quote(name) + " is not an encoding, such as windows-1251 or Shift_JIS");
      }
      return found;
    }
  }

  static final class SizeUnitName extends Converters.Parser<Unit> {
    SizeUnitName() {
      super(Unit::ofSize);
    }
  }
}
