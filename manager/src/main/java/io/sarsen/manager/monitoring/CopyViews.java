package io.sarsen.manager.monitoring;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.MoveRecord;
import io.sarsen.catalog.Redundancy;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.ScrubRecord;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.domain.disk.ReplicaReport;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.domain.disk.ScrubResult;
import io.sarsen.manager.api.CopyView;
import io.sarsen.manager.api.MoveView;
import io.sarsen.manager.api.RedundancyView;
import io.sarsen.manager.api.ScrubView;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.Troubles;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Puts a disk's replicas, move and scrub together with their progress, under the manager's lock.
 */
public record CopyViews(ManagerState state) {
  private static final double MAX_ESTIMATE_NS = Duration.ofDays(365).toNanos();

  public @Nullable MoveView move(DiskRecord disk) {
    MoveRecord move = disk.move();
    if (move == null) {
      return null;
    }
    long doneBytes =
        move.stage() == MoveRecord.Stage.COPYING
            ? disk.findReplica(move.to()).map(to -> state.progress.doneBytes(disk, to)).orElse(0L)
            : move.copiedBytes();
    MoveRecord.Abort abort = move.abort();
    boolean done = move.stage() == MoveRecord.Stage.ENDED && abort == null;
    String label =
        switch (move.stage()) {
          case COPYING -> doneBytes < move.copiedBytes() ? "checking" : "copying";
          case SWITCHING -> "switching";
          case RELEASING -> "releasing";
          case ENDED -> abort == null ? "done" : abort.cancelled() ? "cancelled" : "failed";
        };
    return new MoveView(
        move.id(),
        Instant.ofEpochMilli(move.startedMillis()).toString(),
        move.from(),
        move.to(),
        label,
        !disk.moving(),
        doneBytes,
        done ? doneBytes : disk.spanBytes(),
        abort == null || abort.cancelled() ? null : abort.why());
  }

  List<CopyView> copies(DiskRecord disk) {
    return disk.copies().values().stream().map(replicas -> copy(disk, replicas)).toList();
  }

  @Nullable RedundancyView redundancy(DiskRecord disk) {
    Redundancy wanted = disk.redundancy();
    return wanted.copies() == 1
        ? null
        : new RedundancyView(
            wanted.copies(),
            !disk.whole()
                || copies(disk).stream()
                        .filter(copy -> copy.state().equals(CopyView.IN_SYNC))
                        .count()
                    < wanted.copies(),
            disk.whole() ? null : state.troubles.of(disk, Troubles.Work.NEW_COPY).orElse(null),
            wanted.replaceAfterSeconds(),
            wanted.scrubEverySeconds(),
            scrub(disk),
            state.inventory.sharedNode(disk).orElse(null));
  }

  @Nullable ScrubView scrub(DiskRecord disk) {
    ScrubRecord scrub = disk.redundancy().scrub();
    if (scrub == null) {
      return null;
    }
    ScrubResult result =
        scrub.ended() ? scrub.result() : scrub.resultOf(disk, state.progress.columns(disk));
    return new ScrubView(
        Instant.ofEpochMilli(scrub.id()).toString(),
        scrub.ended(),
        Math.min(disk.sizeBytes(), result.doneBytes()),
        disk.sizeBytes(),
        result.repairedBytes(),
        result.unresolvedBytes(),
        result.findings(),
        scrub.failure());
  }

  private CopyView copy(DiskRecord disk, List<ReplicaRecord> replicas) {
    List<String> pools = replicas.stream().map(ReplicaRecord::pool).toList();
    List<ReplicaRecord> behind =
        replicas.stream().filter(each -> each.state() != ReplicaState.IN_SYNC).toList();
    long totalBytes = disk.sizeBytes();
    long doneBytes =
        Math.min(
            totalBytes,
            replicas.stream().mapToLong(each -> state.progress.doneBytes(disk, each)).sum());
    Optional<String> stale =
        replicas.size() < disk.width()
            ? Optional.of("a part of it is on no pool")
            : behind.stream().flatMap(each -> whyStale(disk, each).stream()).findFirst();
    Optional<String> away = pools.stream().flatMap(pool -> outage(pool).stream()).findFirst();
    if (stale.isEmpty() && behind.isEmpty() && away.isPresent()) {
      return new CopyView(pools, CopyView.UNAVAILABLE, doneBytes, totalBytes, null, away.get());
    }
    if (stale.isPresent() || behind.isEmpty()) {
      return new CopyView(
          pools,
          stale.isPresent() ? CopyView.STALE : CopyView.IN_SYNC,
          doneBytes,
          totalBytes,
          null,
          stale.orElse(null));
    }
    double leftNs =
        behind.stream().mapToDouble(each -> state.progress.leftNs(disk, each)).max().orElseThrow();
    String endsAt =
        leftNs < MAX_ESTIMATE_NS
            ? Instant.EPOCH
                .plusNanos(state.nowNs() + (long) leftNs)
                .truncatedTo(ChronoUnit.SECONDS)
                .toString()
            : null;
    String why =
        behind.stream()
            .flatMap(each -> state.progress.report(disk, each).stream())
            .map(ReplicaReport::failure)
            .filter(Objects::nonNull)
            .findFirst()
            .orElse(null);
    return new CopyView(pools, CopyView.REBUILDING, doneBytes, totalBytes, endsAt, why);
  }

  /** Nothing for a replica that is being rebuilt, or is new and about to be. */
  private Optional<String> whyStale(DiskRecord disk, ReplicaRecord replica) {
    Optional<ReplicaReport> report = state.progress.report(disk, replica);
    PoolStatus pool = state.status(replica.pool());
    boolean isNew =
        replica.sync().syncedBytes() == 0
            && pool.serving()
            && report.map(ReplicaReport::failure).isEmpty();
    if (isNew
        || replica.state() == ReplicaState.JOINING
        || report.filter(ReplicaReport::isAttached).isPresent()) {
      return Optional.empty();
    }
    return outage(replica.pool())
        .or(
            () ->
                Optional.of(
                    "pool %s %s"
                        .formatted(
                            replica.pool(),
                            report.map(ReplicaReport::failure).orElse("was out of reach"))));
  }

  private Optional<String> outage(String pool) {
    return Optional.of(state.status(pool))
        .filter(status -> !status.serving())
        .map(status -> "pool %s is out of service: %s".formatted(pool, status.fault()));
  }
}
