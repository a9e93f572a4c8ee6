package io.sarsen.manager.snapshots;

import io.sarsen.catalog.FillRecord;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.domain.disk.SnapshotState;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;

/** Which snapshot a disk is due to get, and which have expired, at one reading of the clock. */
public record Schedule(SnapshotsRecord snapshots, long nowMillis) {

  private static final DateTimeFormatter NAME =
      DateTimeFormatter.ofPattern("'auto-'uuuuMMdd-HHmmss").withZone(ZoneOffset.UTC);

  String nextName() {
    return NAME.format(Instant.ofEpochMilli(nowMillis));
  }

  /**
   * Says whether a snapshot is due. One is if the latest is dated in the future, since the clock
   * was then set back.
   */
  public boolean isDue() {
    long everyMillis = TimeUnit.SECONDS.toMillis(snapshots.everySeconds());
    if (everyMillis == 0 || snapshots.fill() != null) {
      return false;
    }
    List<SnapshotRecord> own = snapshots.all().stream().filter(SnapshotRecord::scheduled).toList();
    if (own.isEmpty()) {
      return true;
    }
    long ageMillis = nowMillis - own.getLast().createdMillis();
    return own.getLast().state() != SnapshotState.PENDING
        && (ageMillis >= everyMillis || ageMillis < -SnapshotRecord.MAX_TIME_ERROR_MILLIS);
  }

  /**
   * Lists the snapshots to delete: the schedule's oldest, and a pending one that nobody waits for
   * any more, since it would not be of the time that it names. A lost snapshot displaces no ready
   * one, and the source of a clone or a restore stays.
   */
  public List<SnapshotRecord> expired() {
    List<SnapshotRecord> expired = new ArrayList<>();
    int newer = 0;
    int newerReady = 0;
    for (SnapshotRecord snapshot : snapshots.all().reversed()) {
      if (snapshot.state() == SnapshotState.PENDING) {
        if (Math.abs(nowMillis - snapshot.createdMillis()) > 2 * Snapshots.PATIENCE.toMillis()) {
          expired.add(snapshot);
        }
      } else if (snapshot.scheduled() && snapshots.everySeconds() > 0) {
        if ((snapshot.lost() ? newer : newerReady) >= snapshots.keep()) {
          expired.add(snapshot);
        }
        newer++;
        newerReady += snapshot.lost() ? 0 : 1;
      }
    }
    FillRecord fill = snapshots.fill();
    expired.removeIf(
        each -> !each.clones().isEmpty() || (fill != null && fill.snapshot() == each.id()));
    return expired;
  }
}
