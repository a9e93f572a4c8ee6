package io.sarsen.cli.top;

import io.sarsen.cli.disk.CopyText;
import io.sarsen.cli.disk.DiskText;
import io.sarsen.cli.pool.PoolText;
import io.sarsen.cli.terminal.Table;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.MeasuredView;
import io.sarsen.manager.api.MoveView;
import io.sarsen.manager.api.Overview;
import io.sarsen.manager.api.PoolView;
import io.sarsen.manager.api.Sample;
import io.sarsen.manager.api.TimeView;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.Stream;

/** An overview, for people. Disks in trouble come first, and then the busiest. */
final class TopText {

  private static final Comparator<Overview.Disk> ORDER =
      Comparator.comparing((Overview.Disk entry) -> isTroubled(entry.disk()))
          .thenComparingDouble(entry -> entry.now() == null ? 0 : entry.now().iops())
          .reversed();

  private static final String KEY =
      """
      MEASURED is of the last 10 minutes, and what follows it of the last 10 seconds.
      TIME is the percentage spent in the disk's own bucket or limit/the queue/the devices/stalls.\
      """;

  private TopText() {}

  static String of(Overview overview) {
    List<Overview.Disk> disks = overview.disks().stream().sorted(ORDER).toList();
    Stream<String> parts =
        disks.isEmpty()
            ? Stream.of(pools(overview.pools()), DiskText.table(List.of()))
            : Stream.of(pools(overview.pools()), disks(disks), notes(disks), KEY);
    return parts.filter(part -> !part.isEmpty()).collect(Collectors.joining("\n\n"));
  }

  /** A tenant is shown no pools. */
  private static String pools(List<PoolView> pools) {
    if (pools.isEmpty()) {
      return "";
    }
    Table table =
        new Table("POOL", "STATE", "FREE", "RESERVED", "NEEDED", "DETERMINISTIC", "STILL FITS");
    for (PoolView pool : pools) {
      boolean serving = pool.room() != null;
      table.row(
          pool.name(),
          PoolText.state(pool),
          Units.size(pool.freeBytes()),
          Units.percent(pool.reservedShare()),
          serving ? PoolText.share(pool.neededShare()) : "-",
          serving ? PoolText.share(pool.deterministicShare()) : "-",
          pool.room() == null ? "-" : PoolText.room(pool.room()));
    }
    return table.toString();
  }

  private static String disks(List<Overview.Disk> disks) {
    Table table = new Table("DISK", "PROMISE", "MEASURED", "IOPS", "IN CONTRACT", "P99", "TIME");
    for (Overview.Disk entry : disks) {
      DiskView disk = entry.disk();
      List<String> cells =
          new ArrayList<>(
              List.of(disk.name(), disk.contract().describe(), DiskText.measured(disk)));
      cells.addAll(entry.now() == null ? List.of("idle") : figures(disk, entry.now()));
      table.row(cells.toArray());
    }
    return table.toString();
  }

  private static List<String> figures(DiskView disk, Sample now) {
    MeasuredView measured = now.measured();
    return List.of(
        Units.number(now.iops()),
        disk.contract().iops() == null ? "-" : Units.percent(measured.inContractOnArrivalShare()),
        Units.time(measured.allLatency().p99Ms() * 1e6),
        percentages(measured.time()));
  }

  private static String percentages(TimeView time) {
    double[] stages = {
      time.throttledMs(), time.queuedMs(), time.deviceMs() + time.snapshotMs(), time.stalledMs()
    };
    double total = DoubleStream.of(stages).sum();
    return DoubleStream.of(stages)
        .mapToObj(stage -> Long.toString(Math.round(100 * stage / total)))
        .collect(Collectors.joining("/"));
  }

  private static String notes(List<Overview.Disk> disks) {
    Table table = new Table();
    for (Overview.Disk entry : disks) {
      DiskView disk = entry.disk();
      if (!disk.state().equals("online")) {
        table.row(disk.name(), "It is " + disk.state() + ".");
      } else if (disk.risk() != null) {
        table.row(disk.name(), "At risk: " + disk.risk());
      }
      CopyText.faults(disk).forEach(fault -> table.row(disk.name(), "Degraded: " + fault));
      if (disk.integrity() != null && disk.integrity().badBytes() > 0) {
        table.row(disk.name(), "Damaged: 'sarsen disk show' lists the blocks that are not mended.");
      }
      if (disk.snapshots() != null) {
        disk.snapshots().warnings().forEach(warning -> table.row(disk.name(), warning));
      }
      if (entry.now() != null) {
        table.row(disk.name(), entry.now().measured().time().why());
      }
      MoveView move = disk.move();
      if (move != null && !move.ended()) {
        table.row(
            disk.name(),
            "It is moving to pool %s: %s, %s of %s."
                .formatted(
                    move.to(),
                    move.state(),
                    Units.size(move.doneBytes()),
                    Units.size(move.totalBytes())));
      }
    }
    return table.toString();
  }

  private static boolean isTroubled(DiskView disk) {

    return !disk.state().equals("online")
        || disk.degraded()
        || (disk.integrity() != null && disk.integrity().badBytes() > 0)
        || (disk.scrub() != null && disk.scrub().unresolvedBytes() > 0)
        || disk.risk() != null
        || (disk.measured() != null && disk.measured().missed());
  }
}
