package io.sarsen.manager.snapshots;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.SnapshotRecord;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.manager.state.ManagerState;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Deletes the snapshots that a schedule no longer keeps, and pending ones that nobody sees through.
 */
public record Expiry(ManagerState state) {
  private static final Logger LOG = LoggerFactory.getLogger(Expiry.class);

  /** Lists a disk's snapshots that are due to go. The caller holds the manager's lock. */
  public List<SnapshotRecord> due(DiskRecord disk) {
    List<SnapshotRecord> expired = new Schedule(disk.snapshots(), state.nowMillis()).expired();
    return disk.snapshots().all().stream()
        .filter(
            each ->
                GroupSnapshots.isUndecided(each, state.inventory)
                    ? !state.groupCuts.isHeld(disk.name())
                    : expired.contains(each))
        .toList();
  }

  /**
   * Deletes a disk's snapshots that are due, each with its group. One that a host is reading stays,
   * so that no backup is cut off, and so does its group.
   */
  public void run(DiskRecord known) {
    List<Map<DiskRecord, SnapshotRecord>> unread =
        state.read(_ -> dueGroups(state.latest(known))).stream()
            .filter(group -> !isBeingRead(group))
            .toList();
    if (!state.commits.commit(() -> removal(unread)).change().equals(Change.NONE)) {
      unread.forEach(
          group ->
              group.forEach(
                  (disk, each) ->
                      LOG.info("Snapshot {}@{} has expired", disk.name(), each.name())));
    }
  }

  /** Lists the sets of snapshots that go together, of which all are due. */
  private List<Map<DiskRecord, SnapshotRecord>> dueGroups(DiskRecord disk) {
    List<Map<DiskRecord, SnapshotRecord>> groups = new ArrayList<>();
    String shared = disk.snapshots().scheduleGroup();
    for (SnapshotRecord snapshot : due(disk)) {
      Map<DiskRecord, SnapshotRecord> group = new LinkedHashMap<>(Map.of(disk, snapshot));
      state
          .inventory
          .groupOf(snapshot)
          .forEach(
              (other, member) -> {
                boolean sharesSchedule =
                    shared != null && shared.equals(other.snapshots().scheduleGroup());
                if (member.state() == snapshot.state()
                    && (sharesSchedule || member.state() == SnapshotState.PENDING)) {
                  group.put(other, member);
                }
              });
      if (group.entrySet().stream()
          .allMatch(each -> due(each.getKey()).contains(each.getValue()))) {
        groups.add(group);
      }
    }
    return groups;
  }

  private boolean isBeingRead(Map<DiskRecord, SnapshotRecord> group) {
    return group.entrySet().stream()
        .anyMatch(
            each ->
                each.getValue().state() == SnapshotState.READY
                    && state.gateways.isBeingRead(each.getKey(), each.getValue().name()));
  }

  /** Removes these snapshots, unless one of them is no longer due. */
  private Change removal(List<Map<DiskRecord, SnapshotRecord>> groups) {
    Map<String, DiskRecord> changed = new LinkedHashMap<>();
    for (Map<DiskRecord, SnapshotRecord> group : groups) {
      for (Map.Entry<DiskRecord, SnapshotRecord> member : group.entrySet()) {
        DiskRecord latest = state.latest(member.getKey());
        if (!due(latest).contains(member.getValue())) {
          return Change.NONE;
        }
        DiskRecord disk = changed.getOrDefault(latest.name(), latest);
        changed.put(
            disk.name(),
            disk.withSnapshots(disk.snapshots().without(member.getValue()), state.nowMillis()));
      }
    }
    return Change.put(changed.values());
  }
}
