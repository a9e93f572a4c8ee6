package io.sarsen.manager.state;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.domain.disk.StoreReport;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the gateways have last said of snapshot stores. The manager's lock guards it. */
public final class StoreReports {

  private final Map<String, StoreReport> byNaa = new HashMap<>();

  private final Map<String, String> outages = new HashMap<>();
  private final Set<String> damaged = new HashSet<>();

  /** Keeps a report unless a later one is known, since reports may come out of order. */
  public void record(DiskRecord disk, @Nullable StoreReport report) {
    outages.compute(disk.naa(), (_, _) -> report == null ? null : report.outage());
    if (report != null && report.map() != null && report.map().damaged()) {
      damaged.add(disk.naa());
    } else {
      damaged.remove(disk.naa());
    }
    if (report != null && report.outage() == null && !isOfEarlierStore(report, disk)) {
      byNaa.merge(
          disk.naa(),
          report,
          (known, given) ->
              given.revision() >= known.revision() || isOfEarlierStore(known, disk)
                  ? given
                  : known);
    }
  }

  /** Returns the last report of a disk's present store, perhaps from before its latest change. */
  public Optional<StoreReport> latest(DiskRecord disk) {
    return Optional.ofNullable(byNaa.get(disk.naa()))
        .filter(
            report ->
                report.revision() >= disk.snapshots().store().id()
                    && !isOfEarlierStore(report, disk));
  }

  /** Returns the last report of a disk's store, if it follows the record as it now is. */
  public Optional<StoreReport> current(DiskRecord disk) {
    return latest(disk).filter(report -> report.revision() == disk.snapshots().revision());
  }

  /** Says why a disk's store cannot be opened, so that the disk serves nothing. */
  public Optional<String> outage(DiskRecord disk) {
    return Optional.ofNullable(outages.get(disk.naa())).filter(_ -> disk.usesSnapshots());
  }

  /** Says whether some of a disk's block map cannot be read from any copy. */
  public boolean isDamaged(DiskRecord disk) {
    return damaged.contains(disk.naa()) && disk.snapshots().store().id() != 0;
  }

  void forget(DiskRecord disk) {
    byNaa.remove(disk.naa());
    outages.remove(disk.naa());
    damaged.remove(disk.naa());
  }

  /**
   * Says whether a report is of a store that has gone. A new store's revisions start from the
   * clock, which may have been set back.
   */
  private static boolean isOfEarlierStore(StoreReport report, DiskRecord disk) {
    return report.revision() > disk.snapshots().revision();
  }
}
