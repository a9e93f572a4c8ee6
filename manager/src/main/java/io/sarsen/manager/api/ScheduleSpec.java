package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * What is asked of a disk's snapshots. What is absent stays as it is.
 *
 * @param everySeconds 0 for none
 * @param keep how many of the schedule's snapshots stay
 * @param group a name under which disks share one schedule; empty for none
 * @param coverFirstWrites whether the latency covers first writes, which takes a larger share
 */
public record ScheduleSpec(
    @Nullable Double everySeconds,
    @Nullable Integer keep,
    @Nullable String group,
    @Nullable Boolean coverFirstWrites) {
  /** Asks for a schedule alone. */
  public ScheduleSpec(@Nullable Double everySeconds, @Nullable Integer keep) {
    this(everySeconds, keep, null, null);
  }
}
