package io.sarsen.planner.trace;

import io.sarsen.scheduler.Op;

/**
 * One read, write or flush of a trace.
 *
 * @param timeNs when it arrived, counted from the trace's first request
 * @param stream the device or file that it went to
 * @param offsetBytes its address, or {@link #UNKNOWN}
 * @param responseNs how long it took, or {@link #UNKNOWN}
 */
public record TraceRequest(
    long timeNs, String stream, Op op, long offsetBytes, int sizeBytes, long responseNs) {

  public static final long UNKNOWN = -1;
}
