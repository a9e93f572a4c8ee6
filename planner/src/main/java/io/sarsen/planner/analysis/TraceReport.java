package io.sarsen.planner.analysis;

import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What {@code trace analyze} prints. A figure that the file cannot give is null.
 *
 * @param units for each column, the unit chosen
 * @param unitGrounds for each column, why that unit was chosen
 * @param requests the reads and writes, which the rate and the means are of
 */
public record TraceReport(
    String format,
    Map<String, String> units,
    Map<String, String> unitGrounds,
    List<String> notes,
    long requests,
    long flushes,
    double durationSeconds,
    @Nullable Double meanIops,
    double readFraction,
    double meanSizeBytes,
    List<StreamReport> streams) {}
