package io.sarsen.cli.snapshot;

import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.SnapshotView;
import io.sarsen.manager.api.SnapshotsView;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** Snapshots, for people. */
public final class SnapshotText {

  private SnapshotText() {}

  public static String count(int snapshots) {
    return snapshots + (snapshots == 1 ? " snapshot" : " snapshots");
  }

  /** Adds the rows in which {@code disk show} describes a disk's snapshots. */
  public static void addRows(Table table, @Nullable SnapshotsView snapshots, boolean thin) {
    if (snapshots == null) {
      return;
    }
    if (thin) {
      table.row(
          "Thin",
          "uses %s of the %s that it has taken; room for %s more%s"
              .formatted(
                  Units.size(snapshots.usedBytes()),
                  Units.size(snapshots.storeBytes()),
                  Units.size(snapshots.roomBytes()),
                  snapshots.origin() == null ? "" : "; reads the rest from " + snapshots.origin()));
    }
    if (snapshots.firstWritesUncovered()) {
      table.row(
          "First writes",
          "outside the latency; 'sarsen disk set' with --cover-first-writes covers them");
    }
    SnapshotsView.Fill fill = snapshots.fill();
    if (fill != null) {
      table.row(
          fill.kind().equals("clone") ? "Cloning" : "Restoring",
          "%s, %s of %s%s"
              .formatted(
                  fill.from(),
                  Units.size(fill.doneBytes()),
                  Units.size(fill.totalBytes()),
                  fill.failure() == null ? "" : "; held up, since " + fill.failure()));
    }
    if (snapshots.unavailable() > 0) {
      table.row("Snapshots", snapshots.unavailable() + ", unavailable as the disk is");
    } else if (snapshots.ready() > 0 && thin) {
      table.row("Snapshots", snapshots.ready());
    } else if (snapshots.ready() > 0) {
      table.row(
          "Snapshots",
          "%d, which hold %s of the %s taken for them; room for %s more"
              .formatted(
                  snapshots.ready(),
                  Units.size(snapshots.usedBytes()),
                  Units.size(snapshots.storeBytes()),
                  Units.size(snapshots.roomBytes())));
    }
    if (snapshots.everySeconds() > 0) {
      table.row(
          "Schedule",
          "a snapshot every %s, keeping %d%s"
              .formatted(
                  Units.interval(snapshots.everySeconds()),
                  snapshots.keep(),
                  snapshots.group() == null ? "" : ", with group " + snapshots.group()));
    }
    snapshots.warnings().forEach(warning -> table.row("Warning", warning));
  }

  static String table(List<SnapshotView> snapshots) {
    if (snapshots.isEmpty()) {
      return "There are no snapshots. 'sarsen snapshot create' takes one.";
    }
    Table table =
        new Table("SNAPSHOT", "TAKEN", "STATE", "SIZE", "UNIQUE", "RESERVE", "TAKEN WITH");
    for (SnapshotView each : snapshots) {
      table.row(
          name(each),
          each.createdAt(),
          each.failure() == null ? each.state() : each.state().toUpperCase(Locale.ROOT),
          Units.size(each.sizeBytes()),
          unique(each),
          each.reserveBytes() == 0 ? "-" : Units.size(each.reserveBytes()),
          each.group().isEmpty() ? "-" : String.join(",", each.group()));
    }
    return table.toString();
  }

  static String details(SnapshotView snapshot) {
    Table table =
        new Table()
            .row("Snapshot", name(snapshot))
            .row(
                "State",
                snapshot.state()
                    + (snapshot.failure() == null ? "" : ", since " + snapshot.failure()))
            .row("Taken", snapshot.createdAt() + (snapshot.scheduled() ? ", by the schedule" : ""))
            .row("Size", Units.size(snapshot.sizeBytes()))
            .row("Unique", unique(snapshot) + ", which deleting it would free");
    if (snapshot.reserveBytes() > 0) {
      table.row("Reserve", Units.size(snapshot.reserveBytes()));
    }
    if (!snapshot.group().isEmpty()) {
      table.row("Taken with", String.join(", ", snapshot.group()));
    }
    if (!snapshot.clones().isEmpty()) {
      table.row("Clones", String.join(", ", snapshot.clones()));
    }
    if (snapshot.url() != null) {
      table.row("URL", snapshot.url());
    }
    snapshot.warnings().forEach(warning -> table.row("Warning", warning));
    return table.toString();
  }

  private static String name(SnapshotView snapshot) {
    return snapshot.disk() + "@" + snapshot.name();
  }

  private static String unique(SnapshotView snapshot) {
    return snapshot.uniqueBytes() == null ? "-" : Units.size(snapshot.uniqueBytes().doubleValue());
  }
}
