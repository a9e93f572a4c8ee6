package io.sarsen.cli.disk;

import io.sarsen.cli.snapshot.FirstWriteOption;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.manager.api.ScheduleSpec;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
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

  @Option(
      names = "--snapshot-group",
      paramLabel = "NAME",
      description =
          "Share one schedule with the other disks of this group, whose snapshots are then of one"
              + " instant; or none.")
  @Nullable String group;

  @Mixin FirstWriteOption firstWrites;

  /** Null if none is given, since a server of release 0.1.0 refuses the field. */
  @Nullable ScheduleSpec toSpec() {
    ScheduleSpec spec =
        new ScheduleSpec(
            everySeconds, keep, "none".equals(group) ? "" : group, firstWrites.given());
    return spec.equals(new ScheduleSpec(null, null)) ? null : spec;
  }
}
