package io.sarsen.manager.state;

import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.catalog.DiskRecord;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** What the gateways have last said of snapshot stores. The manager's lock guards it. */
public final class StoreReports {

  private final Map<String, StoreReport> byNaa = new HashMap<>();
  private final Map<String, String> troubles = new HashMap<>();

  /** Reports may come out of order. */
  public void record(DiskRecord disk, @Nullable StoreReport report) {
    if (report != null) {
      byNaa.merge(
          disk.naa(),
          report,
          (known, given) -> given.revision() >= known.revision() ? given : known);
    }
  }

  /** One of the disk's present store, perhaps from before its latest change. */
  public Optional<StoreReport> latest(DiskRecord disk) {
    return Optional.ofNullable(byNaa.get(disk.naa()))
        .filter(report -> report.revision() >= disk.snapshots().store().id());
  }

  /** Only one that follows the record as it is. */
  public Optional<StoreReport> current(DiskRecord disk) {
    return latest(disk).filter(report -> report.revision() == disk.snapshots().revision());
  }

  /** Why its last restore or scheduled snapshot failed, if it did. */
  public Optional<String> trouble(DiskRecord disk) {
    return Optional.ofNullable(troubles.get(disk.naa()));
  }

  public void setTrouble(DiskRecord disk, @Nullable String why) {
    troubles.compute(disk.naa(), (_, _) -> why);
  }

  void forget(DiskRecord disk) {
    byNaa.remove(disk.naa());
    troubles.remove(disk.naa());
  }
}
