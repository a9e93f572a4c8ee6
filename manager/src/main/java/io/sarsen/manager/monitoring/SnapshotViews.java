package io.sarsen.manager.monitoring;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.SnapshotView;
import io.sarsen.manager.api.SnapshotsView;
import io.sarsen.manager.placement.Families;
import io.sarsen.manager.placement.StoreSizing;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.Troubles.Work;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Puts a disk's snapshots together with what its gateway says of them, under the manager's lock.
 */
public record SnapshotViews(ManagerState state, Gateways gateways) {

  public SnapshotView of(DiskRecord disk, SnapshotRecord snapshot) {
    boolean taken = snapshot.state() == SnapshotState.READY;
    Optional<String> outage =
        taken ? new Availability(state, gateways).outage(disk) : Optional.empty();
    boolean ready = taken && outage.isEmpty();
    Optional<Long> unique =
        snapshot.lost()
            ? Optional.of(0L)
            : state
                .stores
                .latest(disk)
                .flatMap(report -> report.find(snapshot.id()))
                .map(StoreReport.Taken::uniqueBytes);
    return new SnapshotView(
        snapshot.name(),
        disk.name(),
        createdAt(snapshot),
        outage.isPresent() ? "unavailable" : snapshot.state().name().toLowerCase(Locale.ROOT),
        unique.orElse(null),
        ready ? Views.url(gateways.portal(disk), snapshot.iqn(disk)) : null,
        ready ? snapshot.iqn(disk) : null,
        snapshot.sizeBytes(),
        disk.snapshots().reservedFor(snapshot),
        snapshot.scheduled(),
        snapshot.clones().stream().map(SnapshotRecord.Clone::disk).toList(),
        outage.orElse(snapshot.failure()),
        List.of(),
        state.inventory.groupOf(snapshot).entrySet().stream()
            .filter(each -> !each.getKey().name().equals(disk.name()))
            .map(each -> each.getKey().name() + "@" + each.getValue().name())
            .toList());
  }

  @Nullable SnapshotsView summary(DiskRecord disk) {
    SnapshotsRecord snapshots = disk.snapshots();
    if (snapshots.all().isEmpty()
        && snapshots.everySeconds() == 0
        && snapshots.store().id() == 0
        && !snapshots.uncovered()) {
      return null;
    }
    StoreSizing sizing = new StoreSizing(state, disk);
    List<SnapshotRecord> ready =
        snapshots.all().stream().filter(each -> each.state() == SnapshotState.READY).toList();
    List<SnapshotRecord> lost = snapshots.all().stream().filter(SnapshotRecord::lost).toList();
    List<String> warnings = new ArrayList<>();
    if (!lost.isEmpty()) {
      warnings.add(
          "Snapshot %s@%s is lost, since %s.%s"
              .formatted(
                  disk.name(),
                  lost.getLast().name(),
                  lost.getLast().failure(),
                  lost.size() == 1 ? "" : " So are " + (lost.size() - 1) + " more."));
    }
    if (sizing.isRunningOut()) {
      warnings.add(runningOut(disk, sizing));
    }
    List<String> faults = faults(disk, ready);
    warnings.addAll(faults);
    warnings.addAll(new Families(state.inventory).warnings(disk));
    for (Work work : List.of(Work.RESTORE, Work.SCHEDULE, Work.STORE_GROWTH)) {
      state.troubles.of(disk, work).ifPresent(warnings::add);
    }
    int unavailable = new Availability(state, gateways).outage(disk).isPresent() ? ready.size() : 0;
    return new SnapshotsView(
        ready.size() - unavailable,
        lost.size(),
        unavailable,
        snapshots.store().areas().storeBytes() * disk.width(),
        sizing.usedBytes(),
        sizing.roomBytes(),
        sizing.isRunningOut(),
        !faults.isEmpty(),
        ready.isEmpty() ? null : createdAt(ready.getLast()),
        snapshots.everySeconds(),
        snapshots.keep(),
        fill(disk),
        warnings,
        snapshots.scheduleGroup(),
        snapshots.uncovered(),
        snapshots.origin() == null ? null : snapshots.origin().source().toString(),
        state
            .stores
            .latest(disk)
            .map(StoreReport::map)
            .map(StoreReport.BlockMap::memoryBytes)
            .orElse(0L));
  }

  private List<String> faults(DiskRecord disk, List<SnapshotRecord> ready) {
    StoreReport report = state.stores.latest(disk).orElse(null);
    if (report == null) {
      return List.of();
    }
    List<String> faults = new ArrayList<>();
    if (state.stores.isDamaged(disk) && state.stores.outage(disk).isEmpty()) {
      faults.add(
          "A part of the block map of disk %s is damaged on every copy, and requests there fail. 'sarsen disk salvage %1$s' goes on without it."
              .formatted(disk.name()));
    }
    FillRecord origin = disk.snapshots().origin();
    if (origin != null && isLost(origin)) {
      faults.add(
          "Thin clone %s can read only what it has written, since %s is lost."
              .formatted(disk.name(), origin.source()));
    }
    if (report.warning() != null) {
      faults.add("Disk %s: %s".formatted(disk.name(), report.warning()));
    }
    for (SnapshotRecord snapshot : ready) {
      long bytes = report.find(snapshot.id()).map(StoreReport.Taken::unreadableBytes).orElse(0L);
      if (bytes > 0) {
        faults.add(
            "Snapshot %s@%s cannot be read for %s, for bad sectors or a damaged block map."
                .formatted(disk.name(), snapshot.name(), Units.size(bytes)));
      }
    }
    return faults;
  }

  private boolean isLost(FillRecord origin) {
    return state
        .inventory
        .findDisk(origin.source().disk())
        .filter(
            source ->
                source.snapshots().find(origin.snapshot()).filter(each -> !each.lost()).isEmpty())
        .isPresent();
  }

  public static String runningOut(DiskRecord disk, StoreSizing sizing) {
    if (disk.thin()) {
      return "Thin disk %s has room for %s more, and then its new writes fail. Make room on pool %s."
          .formatted(disk.name(), Units.size(sizing.roomBytes()), String.join(", ", disk.pools()));
    }
    return "The snapshots of disk %s have room for %s more, and then the oldest is given up. Delete some, or make room on pool %s."
        .formatted(disk.name(), Units.size(sizing.roomBytes()), String.join(", ", disk.pools()));
  }

  private SnapshotsView.@Nullable Fill fill(DiskRecord disk) {
    FillRecord fill = disk.snapshots().fill();
    if (fill == null) {
      return null;
    }
    Optional<StoreReport.Fill> progress =
        state
            .stores
            .latest(disk)
            .filter(report -> report.revision() >= fill.id())
            .map(StoreReport::fill);
    return new SnapshotsView.Fill(
        disk.restore().isPresent() ? "restore" : "clone",
        fill.source().toString(),
        Math.min(fill.sizeBytes(), progress.map(StoreReport.Fill::doneBytes).orElse(0L)),
        fill.sizeBytes(),
        progress.map(StoreReport.Fill::failure).orElse(null));
  }

  private static String createdAt(SnapshotRecord snapshot) {
    return Instant.ofEpochMilli(snapshot.createdMillis())
        .truncatedTo(ChronoUnit.SECONDS)
        .toString();
  }
}
