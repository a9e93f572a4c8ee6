package io.sarsen.manager.api;

import org.jspecify.annotations.Nullable;

/**
 * What is asked of a disk's schedule of snapshots. What is absent stays as it is.
 *
 * @param everySeconds 0 for none
 * @param keep how many of the schedule's snapshots stay
 */
public record ScheduleSpec(@Nullable Double everySeconds, @Nullable Integer keep) {}
