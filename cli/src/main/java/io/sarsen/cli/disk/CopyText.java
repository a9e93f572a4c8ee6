package io.sarsen.cli.disk;

import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.disk.ScrubResult;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.CopyView;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.RedundancyView;
import io.sarsen.manager.api.ScrubView;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A disk's copies and scrubs, for people. */
public final class CopyText {
  private CopyText() {}

  /** A disk's state in a word or two, with the worst first. */
  public static String state(DiskView disk) {
    if (!disk.state().equals("online")) {
      return disk.state();
    }
    if (disk.degraded()) {
      return disk.copies().stream()
          .filter(copy -> copy.state().equals(CopyView.REBUILDING))
          .findFirst()
          .map(copy -> "rebuilding " + percent(copy.doneBytes(), copy.totalBytes()))
          .orElse("degraded");
    }
    if (disk.integrity() != null && disk.integrity().badBytes() > 0) {
      return "damaged";
    }
    return disk.risk() != null || sharedNode(disk) != null ? "at risk" : disk.state();
  }

  /** What is wrong with its copies, a line for each fault. */
  public static Stream<String> faults(DiskView disk) {
    RedundancyView redundancy = disk.redundancy();
    return Stream.concat(
        disk.copies().stream()
            .filter(copy -> !copy.state().equals(CopyView.IN_SYNC))
            .map(copy -> "the copy on " + describe(copy)),
        Stream.concat(
            Stream.ofNullable(redundancy == null ? null : redundancy.why())
                .map(why -> "no new copy can be made: " + why),
            Stream.ofNullable(sharedNode(disk)).map(node -> "its copies share node " + node)));
  }

  private static @Nullable String sharedNode(DiskView disk) {
    return disk.redundancy() == null ? null : disk.redundancy().sharedNode();
  }

  static void addRows(Table table, DiskView disk) {
    RedundancyView redundancy = disk.redundancy();
    if (redundancy != null) {
      addCopies(table, disk, redundancy);
    }
    ChecksumText.addRows(table, disk);
    ScrubView scrub = disk.scrub();
    if (scrub != null) {
      table.row("Scrub", describe(scrub) + " (began " + scrub.startedAt() + ")");
      scrub.findings().forEach(finding -> table.row("Found", describe(finding)));
    }
  }

  static String scrubSchedule(long everySeconds) {
    return everySeconds == 0
        ? "no scheduled scrub"
        : "scrubbed every " + Units.interval(everySeconds);
  }

  private static void addCopies(Table table, DiskView disk, RedundancyView redundancy) {
    table.row(
        "Copies",
        "%d of %d in sync%s; a lost one is %s; %s"
            .formatted(
                disk.copies().stream()
                    .filter(copy -> copy.state().equals(CopyView.IN_SYNC))
                    .count(),
                redundancy.copies(),
                redundancy.sharedNode() == null
                    ? ""
                    : ", but they share node " + redundancy.sharedNode(),
                redundancy.replaceAfterSeconds() == 0
                    ? "not replaced"
                    : "replaced after " + Units.interval(redundancy.replaceAfterSeconds()),
                scrubSchedule(redundancy.scrubEverySeconds())));
    disk.copies().forEach(copy -> table.row("Copy", describe(copy)));
    if (redundancy.why() != null) {
      table.row("No new copy", redundancy.why());
    }
  }

  static String describe(ScrubView scrub) {
    String found =
        scrub.repairedBytes() + scrub.unresolvedBytes() == 0
            ? "no difference"
            : "%s repaired, %s in doubt"
                .formatted(Units.size(scrub.repairedBytes()), Units.size(scrub.unresolvedBytes()));
    if (scrub.ended() && scrub.failure() == null) {
      return found;
    }
    return "%s done, %s%s"
        .formatted(
            percent(scrub.doneBytes(), scrub.totalBytes()),
            found,
            scrub.failure() == null ? " so far" : "; ended as " + scrub.failure());
  }

  static String describe(ScrubResult.Finding finding) {
    return "%d bytes at byte %d %s on %s: %s"
        .formatted(
            finding.lengthBytes(),
            finding.offsetBytes(),
            finding.unreadable() ? "could not be read" : "differ",
            String.join(", ", finding.pools()),
            finding.repaired() ? "repaired" : "left as they are");
  }

  private static String describe(CopyView copy) {
    String text = String.join(",", copy.pools()) + " is " + copy.state().replace('-', ' ');
    if (copy.state().equals(CopyView.REBUILDING)) {
      text +=
          ", %s of %s".formatted(Units.size(copy.doneBytes()), Units.size(copy.totalBytes()))
              + (copy.endsAt() == null ? "" : ", until about " + copy.endsAt());
    }
    return copy.why() == null ? text : text + ": " + copy.why();
  }

  private static String percent(long done, long total) {
    return (int) (100.0 * done / total) + "%";
  }
}
