package io.sarsen.manager.monitoring;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.domain.disk.ChecksumReport;
import io.sarsen.manager.api.IntegrityView;
import io.sarsen.manager.api.IntegrityView.BadDevice;
import io.sarsen.manager.api.IntegrityView.BadRange;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.scheduler.Checksums;
import java.util.List;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Puts what checksums have found in the admin's terms. The caller holds the manager's lock. */
record IntegrityViews(ManagerState state) {
  @Nullable IntegrityView of(DiskRecord disk) {
    if (!disk.hasChecksums()) {
      return null;
    }
    List<ChecksumReport> reports = reports(disk).toList();
    return new IntegrityView(
        disk.checksums() == Checksums.RESIDENT,
        reports.stream().mapToLong(ChecksumReport::uncheckedBytes).sum(),
        reports.stream().mapToLong(ChecksumReport::adoptedBlocks).sum(),
        reports.stream()
            .flatMap(report -> report.damage().stream())
            .filter(damage -> !damage.mended())
            .mapToLong(damage -> damage.range().lengthBytes())
            .sum(),
        devices(disk).toList(),
        reports.stream()
            .flatMap(report -> report.damage().stream().flatMap(each -> ranges(disk, report, each)))
            .toList(),
        disk.redundancy().scrubEverySeconds(),
        new CopyViews(state).scrub(disk));
  }

  Stream<String> warnings(DiskRecord disk) {
    return reports(disk).flatMap(report -> Stream.ofNullable(report.warning())).distinct();
  }

  /** Lists the devices of a pool that have returned bad blocks of any disk that it has now. */
  List<BadDevice> onPool(String pool) {
    return state.inventory.disksOn(pool).stream()
        .flatMap(this::devices)
        .filter(each -> each.pool().equals(pool))
        .toList();
  }

  private Stream<ChecksumReport> reports(DiskRecord disk) {
    return state.progress.columns(disk).stream()
        .flatMap(column -> column.checksums().stream())
        .filter(report -> disk.hasChecksums() && disk.findReplica(report.pool()).isPresent());
  }

  private Stream<BadDevice> devices(DiskRecord disk) {
    return reports(disk)
        .flatMap(
            report ->
                new TreeMap<>(report.damagedBlocks())
                    .entrySet().stream()
                        .map(
                            each ->
                                new BadDevice(
                                    report.pool(),
                                    device(report.pool(), each.getKey()),
                                    disk.name(),
                                    each.getValue())));
  }

  private Stream<BadRange> ranges(
      DiskRecord disk, ChecksumReport report, ChecksumReport.Damage damage) {
    String pool = report.pool();
    String device =
        damage.device() == ChecksumReport.NO_DEVICE ? null : device(pool, damage.device());
    List<ChecksumReport.Hit> hits = requireNonNullElse(damage.hits(), List.of());
    if (hits.isEmpty()) {
      return Stream.of(
          new BadRange(
              pool, device, null, damage.range().lengthBytes(), false, List.of(), damage.mended()));
    }
    return hits.stream()
        .map(
            hit ->
                new BadRange(
                    pool,
                    device,
                    hit.range().offsetBytes(),
                    hit.range().lengthBytes(),
                    hit.live(),
                    hit.snapshots().stream()
                        .flatMap(id -> disk.snapshots().find(id).stream())
                        .map(SnapshotRecord::name)
                        .toList(),
                    damage.mended()));
  }

  private String device(String pool, int position) {
    List<String> paths = state.status(pool).devices();
    return position < paths.size() ? paths.get(position) : "device " + (position + 1);
  }
}
