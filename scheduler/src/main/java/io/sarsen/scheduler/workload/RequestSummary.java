package io.sarsen.scheduler.workload;

/**
 * A stream's reads, or its writes. A figure that could not be measured is NaN.
 *
 * @param iops the rate while the stream is on
 * @param runCount mean number of requests in a row that each start where the one before ended
 * @param queueLength mean number outstanding while the stream is on
 */
public record RequestSummary(
    long requests, double iops, double meanSizeBytes, double runCount, double queueLength) {}
