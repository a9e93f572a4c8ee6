package io.sarsen.cli.snapshot;

import io.sarsen.catalog.SnapshotName;
import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.client.AdminCommand;
import io.sarsen.cli.terminal.Confirmation;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.domain.disk.ChangedRanges;
import io.sarsen.domain.disk.Extent;
import io.sarsen.manager.api.DiffRequest;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.NewSnapshot;
import io.sarsen.manager.api.NewSnapshotGroup;
import io.sarsen.manager.api.RestoreRequest;
import io.sarsen.manager.api.SnapshotView;
import io.sarsen.manager.api.SnapshotsView;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code sarsen snapshot} and its subcommands. */
@Command(
    name = "snapshot",
    description = "Manage snapshots: a disk as it was at one instant.",
    footer = "  sarsen snapshot create db@monday",
    subcommands = {
      SnapshotCommand.Create.class,
      SnapshotCommand.ListAll.class,
      SnapshotCommand.Show.class,
      SnapshotCommand.Diff.class,
      SnapshotCommand.Restore.class,
      SnapshotCommand.Delete.class
    })
public final class SnapshotCommand {

  /** A command that acts on one snapshot. */
  abstract static class OnSnapshot extends AdminCommand {
    @Parameters(index = "0", paramLabel = "DISK@NAME", description = "The snapshot.")
    String given;

    SnapshotName name() {
      return SnapshotName.parse(given);
    }

    String path() {
      return "/snapshots/" + name();
    }

    final void show(SnapshotView snapshot) {
      output.report(snapshot, () -> SnapshotText.details(snapshot));
    }
  }

  @Command(
      name = "create",
      description = "Take a snapshot of a disk in use, or of several disks at one instant.",
      footer = {
        "  sarsen snapshot create db@monday",
        "  sarsen snapshot create data@monday wal@monday",
        "  sarsen snapshot create db@before-upgrade --reserve 5GiB"
      })
  static final class Create extends OnSnapshot {
    @Parameters(
        index = "1..*",
        paramLabel = "DISK@NAME",
        description = "Snapshots of other disks, of the same instant. All are taken, or none is.")
    List<String> others = new ArrayList<>();

    @Mixin FirstWriteOption firstWrites;

    @Option(
        names = "--reserve",
        paramLabel = "SIZE",
        converter = Converters.Size.class,
        description = "Set space aside, so that it outlasts this much change even in a full pool.")
    @Nullable Long reserveBytes;

    @Override
    protected void run() throws IOException {
      List<String> names =
          Stream.concat(Stream.of(given), others.stream())
              .map(each -> SnapshotName.parse(each).toString())
              .toList();
      if (others.isEmpty()) {
        NewSnapshot request =
            new NewSnapshot(name().disk(), name().name(), reserveBytes, firstWrites.given());
        show(server.connect().post("/snapshots", request, SnapshotView.class));
      } else {
        NewSnapshotGroup request = new NewSnapshotGroup(names, reserveBytes, firstWrites.given());
        List<SnapshotView> taken =
            List.of(server.connect().post("/snapshot-groups", request, SnapshotView[].class));
        output.report(
            taken,
            () -> taken.stream().map(SnapshotText::details).collect(Collectors.joining("\n\n")));
      }
    }
  }

  @Command(
      name = "list",
      description = "List the snapshots, oldest first.",
      footer = "  sarsen snapshot list db")
  static final class ListAll extends AdminCommand {
    @Parameters(arity = "0..1", paramLabel = "DISK", description = "Only those of this disk.")
    @Nullable String disk;

    @Override
    protected void run() throws IOException {
      String path = (disk == null ? "" : AdminClient.path("disk", disk)) + "/snapshots";
      List<SnapshotView> snapshots = List.of(server.connect().get(path, SnapshotView[].class));
      output.report(snapshots, () -> SnapshotText.table(snapshots));
    }
  }

  @Command(
      name = "show",
      description = "Show a snapshot, with the URL at which it can be read.",
      footer = "  sarsen snapshot show db@monday")
  static final class Show extends OnSnapshot {
    @Override
    protected void run() throws IOException {
      String path = path();
      show(server.connect().get(path, SnapshotView.class));
    }
  }

  /** All that has changed between two snapshots. */
  record Changes(String older, String newer, long changedBytes, List<Extent> ranges) {}

  @Command(
      name = "diff",
      description = {
        "List the ranges that changed from one snapshot to a later one.",
        "Each line has an offset and a length in bytes."
      },
      footer = "  sarsen snapshot diff db@monday db@tuesday")
  static final class Diff extends OnSnapshot {
    @Parameters(
        index = "1",
        paramLabel = "DISK@NEWER",
        description = "A later snapshot of that disk.")
    String newer;

    @Override
    protected void run() throws IOException {
      String path = path() + "/diff";
      AdminClient client = server.connect();
      List<Extent> ranges = new ArrayList<>();
      for (Long from = 0L; from != null; ) {
        ChangedRanges page = client.post(path, new DiffRequest(newer, from), ChangedRanges.class);
        ranges.addAll(page.ranges());
        from = page.nextBytes();
      }
      output.report(
          new Changes(given, newer, Extent.totalBytes(ranges), ranges), () -> text(ranges));
    }

    private static String text(List<Extent> ranges) {
      return ranges.stream()
          .map(range -> range.offsetBytes() + " " + range.lengthBytes())
          .collect(Collectors.joining("\n"));
    }
  }

  @Command(
      name = "restore",
      description = {
        "Put a disk back to a snapshot. It can be used at once, and its other snapshots stay.",
        "To keep what it holds now, take a snapshot first."
      },
      footer = "  sarsen snapshot restore db@monday")
  static final class Restore extends OnSnapshot {
    @Mixin Confirmation yes;

    @Option(names = "--force", description = "Cut off initiators that are logged in.")
    boolean force;

    @Override
    protected void run() throws IOException {
      String path = path();
      AdminClient client = server.connect();
      if (!yes.given) {
        String taken = client.get(path, SnapshotView.class).createdAt();
        output.confirm(
            "Put disk %s back to %s, and lose what was written to it since?"
                .formatted(name().disk(), taken));
      }
      DiskView disk = client.post(path + "/restore", new RestoreRequest(force), DiskView.class);
      output.report(disk, () -> text(disk));
    }

    private String text(DiskView disk) {
      SnapshotsView.Fill fill = disk.snapshots() == null ? null : disk.snapshots().fill();
      String outcome =
          fill == null || fill.failure() == null
              ? "Disk %s reads as %s, and can be used now.".formatted(disk.name(), given)
              : "The restore of %s has begun, and is held up, since %s."
                  .formatted(given, fill.failure());
      return (outcome + "\n" + String.join("\n", disk.warnings())).strip();
    }
  }

  @Command(
      name = "delete",
      description = "Delete a snapshot. Whoever is reading it is cut off.",
      footer = "  sarsen snapshot delete db@monday --yes")
  static final class Delete extends OnSnapshot {
    @Mixin Confirmation yes;

    @Override
    protected void run() throws IOException {
      String path = path();
      AdminClient client = server.connect();
      if (!yes.given) {
        output.confirm(
            "Delete snapshot %s, of %s?"
                .formatted(given, client.get(path, SnapshotView.class).createdAt()));
      }
      SnapshotView deleted = client.delete(path, SnapshotView.class);
      String warnings = String.join("\n", deleted.warnings());
      output.report(deleted, () -> ("Deleted snapshot " + name() + ".\n" + warnings).strip());
    }
  }
}
