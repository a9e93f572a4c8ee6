package io.sarsen.planner.trace;

import java.nio.charset.Charset;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The user's options for a trace. Null ones are detected from the file, or asked for.
 *
 * @param columns for a CSV, the heading that holds each role
 * @param readValue for a CSV whose operations are numbers, the one that means a read
 * @param durationNs for a trace with no times, how long it took; else 0
 * @param encoding for a file that marks none
 * @param decimalMark for numbers such as 1,234, which could be read in two ways
 */
public record TraceOptions(
    @Nullable TraceFormat format,
    @Nullable Unit timeUnit,
    @Nullable Unit sizeUnit,
    @Nullable Unit offsetUnit,
    @Nullable Unit responseUnit,
    Map<TraceField, String> columns,
    @Nullable String readValue,
    long durationNs,
    @Nullable Charset encoding,
    @Nullable DecimalMark decimalMark) {

  public static final TraceOptions NONE =
      new TraceOptions(null, null, null, null, null, Map.of(), null, 0, null, null);

  /** The unit given for a column of numbers. */
  @Nullable Unit unit(TraceField column) {
    return switch (column) {
      case TIME -> timeUnit;
      case SIZE -> sizeUnit;
      case OFFSET -> offsetUnit;
      case RESPONSE -> responseUnit;
      case STREAM, HOST, OP -> null;
    };
  }
}
