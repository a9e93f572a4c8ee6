package io.sarsen.scheduler.meter;

/**
 * Another disk that a disk's requests waited behind.
 *
 * @param diskId as in {@link RequestTiming#blockedBy}
 * @param queuedNs a lower bound on the queueing time of the requests that named it
 */
public record Neighbour(long diskId, long queuedNs) {}
