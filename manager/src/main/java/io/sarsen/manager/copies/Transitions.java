package io.sarsen.manager.copies;

import static java.util.Objects.requireNonNull;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.MoveRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.ReplicaSync;
import io.sarsen.catalog.ScrubRecord;
import io.sarsen.domain.disk.ColumnReport;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaReport;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.domain.disk.ScrubResult;
import java.util.List;
import java.util.Optional;

/**
 * How a disk's record changes on its gateway's report. A report can be late, or a former owner's.
 * Each step is safe all the same, because it counts only for the generation that it names.
 *
 * <pre>
 * IN_SYNC --failed--&gt; STALE --caught up--&gt; JOINING --caught up--&gt; IN_SYNC
 *                       ^--------failed--------'
 * </pre>
 */
public final class Transitions {
  /** Progress is committed this many times in a rebuild. */
  private static final int CHECKPOINTS = 32;

  private Transitions() {}

  public static DiskRecord after(DiskRecord disk, List<ColumnReport> columns, long nowMillis) {
    DiskRecord next = disk;
    for (ColumnReport column : columns) {
      for (ReplicaReport report : column.replicas()) {
        Optional<ReplicaRecord> replica =
            next.findReplica(report.pool())
                .filter(found -> found.generation() == report.generation());
        next = replica.isPresent() ? after(next, replica.get(), report, nowMillis) : next;
      }
    }
    return afterScrub(next, columns);
  }

  /** Leaves the disk where it was, and has the destination released. */
  public static DiskRecord abortMove(DiskRecord disk, MoveRecord.Abort why, long nowMillis) {
    MoveRecord move = requireNonNull(disk.move());
    // Gateways of release 0.1.0 may still have to read a move that it began.
    DiskRecord released =
        disk.replica(move.to()).adopted()
            ? disk.withState(move.to(), ReplicaState.RELEASING, nowMillis)
            : disk.withSync(move.to(), _ -> ReplicaSync.of(ReplicaState.RELEASING, 0));
    return released.withMove(move.aborted(why));
  }

  /**
   * Gives a generation to the other side of a move that release 0.1.0 began, so that gateways use
   * it.
   */
  public static DiskRecord migrateMove(DiskRecord disk, long nowMillis) {
    MoveRecord move = requireNonNull(disk.move());
    return disk.withMove(
            move.beforeSwitchover() ? move.at(MoveRecord.Stage.COPYING, move.copiedBytes()) : move)
        .withReplicas(
            disk.replicas().stream()
                .map(
                    each ->
                        each.adopted()
                            ? each
                            : each.withSync(each.sync().at(each.state(), nowMillis)))
                .toList());
  }

  private static DiskRecord after(
      DiskRecord disk, ReplicaRecord replica, ReplicaReport report, long nowMillis) {
    String pool = replica.pool();
    boolean failed = report.condition() == ReplicaReport.Condition.FAILED;
    boolean caughtUp = report.condition() == ReplicaReport.Condition.CAUGHT_UP;
    ReplicaState next =
        switch (replica.state()) {
          case IN_SYNC -> failed && disk.canSpare(pool) ? ReplicaState.STALE : ReplicaState.IN_SYNC;
          case STALE -> caughtUp ? ReplicaState.JOINING : ReplicaState.STALE;
          case JOINING ->
              failed ? ReplicaState.STALE : caughtUp ? ReplicaState.IN_SYNC : ReplicaState.JOINING;
          case RELEASING -> ReplicaState.RELEASING;
        };
    DiskRecord changed = disk;
    if (next != replica.state()) {
      changed = disk.withState(pool, next, nowMillis);
    } else if (next == ReplicaState.STALE
        && report.syncedBytes() - replica.sync().syncedBytes() > disk.spanBytes() / CHECKPOINTS) {
      changed = disk.withSync(pool, sync -> sync.syncedUpTo(report.syncedBytes()));
    }
    Extent disputed = report.disputed();
    if (disputed != null && !changed.equals(disk)) {
      changed =
          changed.withSync(pool, sync -> sync.withDisputed(disputed.spanning(sync.disputed())));
    }
    MoveRecord move = disk.move();
    return move != null && move.beforeSwitchover() && move.to().equals(pool)
        ? afterMove(changed, move, report, nowMillis)
        : changed;
  }

  /** Has a move follow its destination. The commit that puts that in sync releases the source. */
  private static DiskRecord afterMove(
      DiskRecord disk, MoveRecord move, ReplicaReport report, long nowMillis) {
    ReplicaRecord destination = disk.replica(move.to());
    if (destination.inSync()) {
      return disk.withState(move.from(), ReplicaState.RELEASING, nowMillis)
          .withMove(move.at(MoveRecord.Stage.RELEASING, disk.spanBytes()));
    }
    if (report.failure() != null
        && (report.isAttached() || report.condition() == ReplicaReport.Condition.FAILED)) {
      return abortMove(
          disk,
          MoveRecord.Abort.failure(
              (report.isAttached() ? "" : "the destination ") + report.failure()),
          nowMillis);
    }
    return disk.withMove(
        destination.state() == ReplicaState.JOINING
            ? move.at(MoveRecord.Stage.SWITCHING, disk.spanBytes())
            : move.at(
                MoveRecord.Stage.COPYING,
                Math.max(move.copiedBytes(), destination.sync().syncedBytes())));
  }

  private static DiskRecord afterScrub(DiskRecord disk, List<ColumnReport> columns) {
    ScrubRecord scrub = disk.redundancy().scrub();
    if (scrub == null || scrub.ended()) {
      return disk;
    }
    ScrubResult result = scrub.resultOf(disk, columns);
    boolean done = result.doneBytes() >= disk.spanBytes() * disk.width();
    DiskRecord settled =
        done && result.unresolvedBytes() == 0 && disk.whole()
            ? disk.withReplicas(
                disk.replicas().stream()
                    .map(
                        each ->
                            each.inSync() ? each.withSync(each.sync().withDisputed(null)) : each)
                    .toList())
            : disk;
    return done || !disk.whole()
        ? settled.withRedundancy(
            disk.redundancy()
                .withScrub(
                    new ScrubRecord(
                        scrub.id(), true, result, done ? null : "a copy is not in sync")))
        : disk;
  }
}
