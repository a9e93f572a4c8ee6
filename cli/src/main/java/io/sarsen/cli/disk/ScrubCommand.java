package io.sarsen.cli.disk;

import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.ProgressBar;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.ScrubView;
import java.io.IOException;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** {@code sarsen disk scrub}. */
@Command(
    name = "scrub",
    description = {
      "Check a disk against its checksums and compare its copies, on spare capacity.",
      "Damage is repaired from a copy that matches its checksums, or else from a majority."
    },
    footer = "  sarsen disk scrub db --wait")
final class ScrubCommand extends DiskCommand.OnDisk {
  @Option(
      names = "--wait",
      description =
          "Show progress, and return when it has ended. It fails if something is left in doubt.")
  boolean await;

  @Override
  void run(String path) throws IOException {
    AdminClient client = server.connect();
    DiskView begun = client.post(path + "/scrub", Map.of(), DiskView.class);
    DiskView disk = await ? awaitEnd(client, path, begun) : begun;
    output.report(disk, () -> text(disk));
  }

  /** Follows a scrub to its end, and returns the disk. Throws if it failed or left a doubt. */
  private DiskView awaitEnd(AdminClient client, String path, DiskView disk) throws IOException {
    try (ProgressBar bar = new ProgressBar(output.err())) {
      for (ScrubView scrub = scrubOf(disk); !scrub.ended(); scrub = scrubOf(disk)) {
        bar.showAndPause(
            name + " " + CopyText.describe(scrub), (double) scrub.doneBytes() / scrub.totalBytes());
        disk = client.get(path, DiskView.class);
      }
    }
    if (scrubOf(disk).failure() != null || scrubOf(disk).unresolvedBytes() > 0) {
      throw new CommandException(ExitStatus.FAILED, text(disk), disk);
    }
    return disk;
  }

  private String text(DiskView disk) {
    ScrubView scrub = scrubOf(disk);
    if (!scrub.ended()) {
      return "Disk %s is being scrubbed. 'sarsen disk show %s' says how far it is."
          .formatted(name, name);
    }
    return Stream.concat(
            Stream.of("The scrub of disk %s: %s.".formatted(name, CopyText.describe(scrub))),
            scrub.findings().stream().map(CopyText::describe))
        .collect(Collectors.joining("\n"));
  }

  private static ScrubView scrubOf(DiskView disk) {
    return Optional.ofNullable(disk.scrub())
        .orElseThrow(
            () ->
                CommandException.failed(
                    "The scrub has ended, since the disk's copies or checksums have changed."));
  }
}
