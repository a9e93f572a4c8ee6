package io.sarsen.planner.trace;

import java.util.List;
import java.util.Map;

/**
 * How a trace was read.
 *
 * @param units for each column that has one, the unit chosen and why
 * @param notes what was left out or corrected
 * @param requests the number of reads and writes
 * @param durationNs from the first request to the last; 0 if the trace has no times
 */
public record TraceDescription(
    TraceFormat format,
    Map<TraceField, UnitChoice> units,
    List<String> notes,
    long requests,
    long flushes,
    int streams,
    long durationNs) {}
