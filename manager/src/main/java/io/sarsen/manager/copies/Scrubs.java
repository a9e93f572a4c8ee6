package io.sarsen.manager.copies;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Redundancy;
import io.sarsen.catalog.ScrubRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.domain.disk.ScrubResult;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.monitoring.Views;
import io.sarsen.manager.state.ManagerState;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;

/** Starts scrubs, on request and on schedule. The disk's gateway carries them out. */
public record Scrubs(ManagerState state, Views views) {
  /** The schedule starts none beyond this many, so that disks created together take turns. */
  private static final int MAX_SCHEDULED = 4;

  /** A scrub that is dated further ahead than this was begun by a clock that was wrong. */
  private static final long MAX_SKEW_MILLIS = 2000;

  /** Starts a scrub, unless one is under way. */
  public DiskView start(String name) {
    state.commits.commit(() -> start(state.disk(name)));
    return views.current(name);
  }

  private Change start(DiskRecord disk) {
    String name = disk.name();
    if (!disk.canBeScrubbed()) {
      throw ManagerException.invalid(
          "Disk %s has one copy and no checksums, so there is nothing to compare. 'sarsen disk set %s' adds them, with --checksums or --copies 2."
              .formatted(name, name));
    }
    if (!disk.whole() || !state.isOnline(disk)) {
      throw ManagerException.inUse(
          "Disk %s has a copy that is not in sync. Scrub it once all are.".formatted(name));
    }
    return disk.redundancy().runningScrub() == 0
        ? Change.put(List.of(begun(disk, state.nowMillis())))
        : Change.NONE;
  }

  /**
   * Names those of these disks whose scheduled scrub is to start now. The caller holds the
   * manager's lock.
   */
  public Set<String> due(List<DiskRecord> disks) {
    long running =
        disks.stream()
            .filter(disk -> disk.redundancy().runningScrub() != 0 && state.isOnline(disk))
            .count();
    return disks.stream()
        .filter(this::isDue)
        .sorted(Comparator.comparingLong(Scrubs::lastMillis))
        .limit(Math.max(0, MAX_SCHEDULED - running))
        .map(DiskRecord::name)
        .collect(Collectors.toSet());
  }

  private boolean isDue(DiskRecord disk) {
    Redundancy wanted = disk.redundancy();
    long sinceMillis = state.nowMillis() - lastMillis(disk);
    return disk.canBeScrubbed()
        && wanted.scrubEverySeconds() > 0
        && wanted.runningScrub() == 0
        && (sinceMillis >= TimeUnit.SECONDS.toMillis(wanted.scrubEverySeconds())
            || sinceMillis < -MAX_SKEW_MILLIS)
        && disk.whole()
        && state.isOnline(disk);
  }

  /** Returns a disk's record with a new scrub under way. */
  public static DiskRecord begun(DiskRecord disk, long nowMillis) {
    long id = nowMillis == lastMillis(disk) ? nowMillis + 1 : nowMillis;
    return disk.withRedundancy(
        disk.redundancy().withScrub(new ScrubRecord(id, false, ScrubResult.NONE, null)));
  }

  private static long lastMillis(DiskRecord disk) {
    ScrubRecord last = disk.redundancy().scrub();
    return last == null ? TimeUnit.SECONDS.toMillis(disk.identity().createdSeconds()) : last.id();
  }
}
