package io.sarsen.planner.analysis;

import static io.sarsen.planner.text.Numbers.finiteOrNull;

import io.sarsen.scheduler.workload.RequestSummary;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One stream of a trace. A figure that the file cannot give is null.
 *
 * @param requests the reads and writes; of the other figures only {@code contract} counts flushes
 * @param meanIops over the whole trace; {@code reads} and {@code writes} give rates while it is on
 * @param overlapFraction for each other stream, the share of this one's on time when it is on too
 * @param onAtStart for each other stream, how often it is on when this one comes on
 * @param workingSetBytes the 4 KiB blocks touched at least once
 * @param extentBytes the end of the highest request
 * @param skew the exponent of a Zipf distribution fitted to the blocks' popularity; 0 is uniform
 */
public record StreamReport(
    String name,
    long requests,
    long flushes,
    @Nullable Double meanIops,
    double readFraction,
    double meanSizeBytes,
    Direction reads,
    Direction writes,
    @Nullable Double onTimeSeconds,
    @Nullable Double offTimeSeconds,
    Map<String, Double> overlapFraction,
    Map<String, Double> onAtStart,
    @Nullable Long workingSetBytes,
    @Nullable Long extentBytes,
    @Nullable Double skew,
    @Nullable SuggestedContract contract) {

  /** A stream's reads, or its writes, while it is on. */
  public record Direction(
      long requests,
      @Nullable Double iops,
      @Nullable Double meanSizeBytes,
      @Nullable Double runCount,
      @Nullable Double queueLength) {

    static Direction of(RequestSummary summary) {
      return new Direction(
          summary.requests(),
          finiteOrNull(summary.iops()),
          finiteOrNull(summary.meanSizeBytes()),
          finiteOrNull(summary.runCount()),
          finiteOrNull(summary.queueLength()));
    }
  }

  public boolean phased() {
    return offTimeSeconds != null && offTimeSeconds > 0;
  }
}
