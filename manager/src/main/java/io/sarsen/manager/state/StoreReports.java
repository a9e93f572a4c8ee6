package io.sarsen.manager.state;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.domain.disk.StoreReport;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What the gateways have last said of snapshot stores. The manager's lock guards it. */
public final class StoreReports {

  /** What can fail for a disk, each with a message of its own. */
  public enum Work {
    RESTORE,
    SCHEDULE,
    SIZING
  }

  private final Map<String, StoreReport> byNaa = new HashMap<>();
  private final Map<String, Map<Work, String>> troubles = new HashMap<>();
  private final Map<String, String> outages = new HashMap<>();
  private volatile boolean ended;

  /** Reports may come out of order. */
  public void record(DiskRecord disk, @Nullable StoreReport report) {
    outages.compute(disk.naa(), (_, _) -> report == null ? null : report.outage());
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

  /** One of the disk's present store, perhaps from before its latest change. */
  public Optional<StoreReport> latest(DiskRecord disk) {
    return Optional.ofNullable(byNaa.get(disk.naa()))
        .filter(
            report ->
                report.revision() >= disk.snapshots().store().id()
                    && !isOfEarlierStore(report, disk));
  }

  /** Only one that follows the record as it is. */
  public Optional<StoreReport> current(DiskRecord disk) {
    return latest(disk).filter(report -> report.revision() == disk.snapshots().revision());
  }

  /** Why its store cannot be opened, so that the disk serves nothing. */
  public Optional<String> outage(DiskRecord disk) {
    return Optional.ofNullable(outages.get(disk.naa())).filter(_ -> disk.usesSnapshots());
  }

  /** Why this work last failed, if it did. */
  public Optional<String> trouble(DiskRecord disk, Work work) {
    return Optional.ofNullable(troubles.getOrDefault(disk.naa(), Map.of()).get(work));
  }

  public List<String> troubles(DiskRecord disk) {
    return List.copyOf(troubles.getOrDefault(disk.naa(), Map.of()).values());
  }

  public void setTrouble(DiskRecord disk, Work work, @Nullable String why) {
    troubles
        .computeIfAbsent(disk.naa(), _ -> new EnumMap<>(Work.class))
        .compute(work, (_, _) -> why);
  }

  /** The manager is stopping, so no command should wait for a report. It needs no lock. */
  public void end() {
    ended = true;
  }

  public boolean hasEnded() {
    return ended;
  }

  void forget(DiskRecord disk) {
    byNaa.remove(disk.naa());
    outages.remove(disk.naa());
    troubles.remove(disk.naa());
  }

  /** Revisions start again from the clock once a store has gone, and it may have been set back. */
  private static boolean isOfEarlierStore(StoreReport report, DiskRecord disk) {
    return report.revision() > disk.snapshots().revision();
  }
}
