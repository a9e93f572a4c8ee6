package io.sarsen.manager.state;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.ReplicaSync;
import io.sarsen.domain.disk.ColumnReport;
import io.sarsen.domain.disk.ReplicaReport;
import io.sarsen.domain.disk.ReplicaState;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongSupplier;

/** What the gateways have lately said of replicas and scrubs. The manager's lock guards it. */
public final class CopyProgress {
  /** A gateway says nothing of a disk that is whole. */
  private static final long REPORT_LIFE_NS = 3_000_000_000L;

  private static final long SAMPLE_NS = 1_000_000_000;
  private static final double SAMPLE_WEIGHT = 0.25;

  /** One replica, since it entered its present state or this manager took over. */
  private static final class Trend {
    ReplicaSync sync = ReplicaSync.INITIAL;
    long advancedAtNs;
    long lowestLeftBytes = Long.MAX_VALUE;
    long sampledAtNs;
    long sampledLeftBytes = -1;
    double bytesPerNs;
  }

  private static final class Known {
    final Map<String, Trend> trends = new HashMap<>();
    List<ColumnReport> columns = List.of();
    long reportedAtNs;
  }

  private final LongSupplier clock;
  private final Map<String, Known> byNaa = new HashMap<>();

  CopyProgress(LongSupplier clock) {
    this.clock = clock;
  }

  public void record(DiskRecord disk, List<ColumnReport> columns) {
    Known known = known(disk);
    known.columns = columns;
    known.reportedAtNs = clock.getAsLong();
    known.trends.keySet().retainAll(disk.allocatedPools());
    for (ReplicaRecord replica : disk.replicas()) {
      report(disk, replica).ifPresent(report -> follow(trend(disk, replica), report));
    }
  }

  void forget(DiskRecord disk) {
    byNaa.remove(disk.naa());
  }

  /** Returns a disk's recent report for each column, or an empty list. */
  public List<ColumnReport> columns(DiskRecord disk) {
    Known known = byNaa.get(disk.naa());
    return known == null || clock.getAsLong() - known.reportedAtNs > REPORT_LIFE_NS
        ? List.of()
        : known.columns;
  }

  /** Returns the recent report of a replica, if it is about the replica's present state. */
  public Optional<ReplicaReport> report(DiskRecord disk, ReplicaRecord replica) {
    return columns(disk).stream()
        .flatMap(column -> column.replicas().stream())
        .filter(
            report ->
                report.pool().equals(replica.pool()) && report.generation() == replica.generation())
        .findFirst();
  }

  /** Returns how much of a replica is up to date, as far as is known. */
  public long doneBytes(DiskRecord disk, ReplicaRecord replica) {
    return replica.state() == ReplicaState.STALE
        ? report(disk, replica).map(report -> disk.spanBytes() - report.leftBytes()).orElse(0L)
        : disk.spanBytes();
  }

  /** Returns for how long a stale replica has come no nearer to being in sync. */
  public long stagnantNs(DiskRecord disk, ReplicaRecord replica) {
    return clock.getAsLong() - trend(disk, replica).advancedAtNs;
  }

  /** Estimates the time left of a replica's rebuild. It is infinite while there is no rate. */
  public double leftNs(DiskRecord disk, ReplicaRecord replica) {
    long leftBytes = disk.spanBytes() - doneBytes(disk, replica);
    return leftBytes == 0 ? 0 : leftBytes / trend(disk, replica).bytesPerNs;
  }

  private void follow(Trend trend, ReplicaReport report) {
    long nowNs = clock.getAsLong();
    if (report.condition() != ReplicaReport.Condition.REBUILDING) {
      trend.sampledLeftBytes = -1;
      trend.bytesPerNs = 0;
      return;
    }
    if (report.leftBytes() < trend.lowestLeftBytes
        || (trend.bytesPerNs > 0 && report.leftBytes() < trend.sampledLeftBytes)) {
      trend.lowestLeftBytes = Math.min(trend.lowestLeftBytes, report.leftBytes());
      trend.advancedAtNs = nowNs;
    }
    if (trend.sampledLeftBytes < 0 || nowNs - trend.sampledAtNs >= SAMPLE_NS) {
      double rate =
          Math.max(
              0,
              (double) (trend.sampledLeftBytes - report.leftBytes())
                  / Math.max(1, nowNs - trend.sampledAtNs));
      trend.bytesPerNs += (trend.bytesPerNs == 0 ? 1 : SAMPLE_WEIGHT) * (rate - trend.bytesPerNs);
      trend.sampledLeftBytes = report.leftBytes();
      trend.sampledAtNs = nowNs;
    }
  }

  /**
   * Returns a replica's trend. A new generation starts a new one, but a stale replica stays as
   * overdue as it was.
   */
  private Trend trend(DiskRecord disk, ReplicaRecord replica) {
    Trend old = known(disk).trends.get(replica.pool());
    if (old != null && old.sync.generation() == replica.generation()) {
      return old;
    }
    Trend trend = new Trend();
    trend.sync = replica.sync();
    trend.advancedAtNs =
        old != null && old.sync.state() == replica.state() ? old.advancedAtNs : clock.getAsLong();
    known(disk).trends.put(replica.pool(), trend);
    return trend;
  }

  private Known known(DiskRecord disk) {
    return byNaa.computeIfAbsent(disk.naa(), _ -> new Known());
  }
}
