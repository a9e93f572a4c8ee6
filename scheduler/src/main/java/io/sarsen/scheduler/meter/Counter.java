package io.sarsen.scheduler.meter;

/** The exact totals that a {@link Measurement} holds beside its histograms. */
public enum Counter {
  REQUESTS,
  BYTES_READ,
  BYTES_WRITTEN,
  /** Requests that were in contract when they arrived. */
  IN_CONTRACT_ON_ARRIVAL,
  /** Requests that the promise covers: in contract on arrival, or after waiting for tokens. */
  IN_CONTRACT,
  /** In-contract requests that took longer than the promised latency. */
  MISSES,
  /** Time spent waiting for the disk's own bucket or limit. */
  THROTTLED_NS,
  /** Time spent in level 1 or level 2 behind other requests. */
  QUEUED_NS,
  /** Time spent on the devices, and on a cluster's network. */
  DEVICE_NS,
  /** The pool time that requests which got their tokens were expected to take. */
  IN_CONTRACT_COST_NS,
  /** Time for which Sarsen itself did not run. It is excluded from QUEUED_NS and DEVICE_NS. */
  STALLED_NS,
  /** Requests that found their disk far beyond its share of one device. */
  SKEWED,
  /** Time spent waiting for the block map, or for room in the store. */
  SNAPSHOT_NS,
  /** The misses among {@link #SKEWED}, which say nothing about the pool's load. */
  SKEWED_MISSES,
  /** The sum of the worst-case delays, in microseconds, that the ratios were measured against. */
  WORST_CASE_MICROS,
  /** Time in which the disk had in-contract requests, or had just had one. */
  ACTIVE_NS,
  /** The part of that in which one was so long overdue that the disk did not get its rate. */
  OVERDUE_NS
}
