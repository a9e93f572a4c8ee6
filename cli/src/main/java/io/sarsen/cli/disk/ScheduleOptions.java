package io.sarsen.cli.disk;

import io.sarsen.cli.terminal.Converters;
import io.sarsen.manager.api.ScheduleSpec;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags for a disk's schedule of snapshots. */
final class ScheduleOptions {

  @Option(
      names = "--snapshot-every",
      paramLabel = "TIME",
      converter = Converters.Interval.class,
      description = "How often to take a snapshot, or none (default: none).")
  @Nullable Double everySeconds;

  @Option(
      names = "--snapshot-keep",
      paramLabel = "N",
      description = "How many of those to keep (default: 7). Others are never deleted.")
  @Nullable Integer keep;

  /** Null if none is given, since a server of release 0.1.0 refuses the field. */
  @Nullable ScheduleSpec toSpec() {
    return everySeconds == null && keep == null ? null : new ScheduleSpec(everySeconds, keep);
  }
}
