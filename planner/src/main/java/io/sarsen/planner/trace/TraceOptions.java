package io.sarsen.planner.trace;

import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The user's options for a trace. Null ones are detected from the file, or asked for.
 *
 * @param columns for a CSV, the heading that holds each role
 * @param readValue for a CSV whose operations are numbers, the one that means a read
 * @param durationNs for a trace with no times, how long it took; else 0
 */
public record TraceOptions(
    @Nullable TraceFormat format,
    @Nullable Unit timeUnit,
    @Nullable Unit sizeUnit,
    @Nullable Unit offsetUnit,
    @Nullable Unit responseUnit,
    Map<TraceField, String> columns,
    @Nullable String readValue,
    long durationNs) {

  public static final TraceOptions NONE =
      new TraceOptions(null, null, null, null, null, Map.of(), null, 0);
}
