package io.sarsen.cli.disk;

import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.IntegrityView;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;

/** A disk's checksums and what they have found, for people. */
final class ChecksumText {
  /** The JSON has them all. */
  private static final int MAX_RANGES = 10;

  private ChecksumText() {}

  static void addRows(Table table, DiskView disk) {
    IntegrityView integrity = disk.integrity();
    table.row("Checksums", integrity == null ? "off" : summary(integrity, disk));
    if (integrity == null) {
      return;
    }
    integrity.devices().forEach(each -> table.row("Bad device", each.describe()));
    integrity.damage().stream()
        .sorted(Comparator.comparing(IntegrityView.BadRange::mended))
        .limit(MAX_RANGES)
        .forEach(damage -> table.row("Damage", damage.describe()));
    if (integrity.damage().size() > MAX_RANGES) {
      table.row(
          "Damage",
          "and %d more, which --json lists".formatted(integrity.damage().size() - MAX_RANGES));
    }
  }

  private static String summary(IntegrityView integrity, DiskView disk) {
    List<String> parts = new ArrayList<>(List.of("on"));
    if (disk.contract().iops() != null && !integrity.resident()) {
      parts.add("read on demand, which its share pays for");
    }
    if (integrity.uncheckedBytes() > 0) {
      parts.add(Units.size(integrity.uncheckedBytes()) + " not yet checked");
    }
    if (integrity.adoptedBlocks() > 0) {
      parts.add(integrity.adoptedBlocks() + " blocks taken as they were after a crash");
    }
    if (disk.redundancy() == null) {
      parts.add(CopyText.scrubSchedule(integrity.scrubEverySeconds()));
    }
    return String.join("; ", parts);
  }
}
