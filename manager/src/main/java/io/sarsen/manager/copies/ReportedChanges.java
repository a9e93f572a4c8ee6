package io.sarsen.manager.copies;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.control.Gateways.CopyReport;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.Manifests.Proposal;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/**
 * Holds back a change of which replicas are in sync until the manifests show it. Otherwise a write
 * could be acknowledged on one replica alone, and a recovered catalog still take the other for
 * good. A pool's manifest is checked before it is written, so no older image is promoted or left as
 * the last copy either. The caller holds the manager's lock.
 */
final class ReportedChanges {
  private record Waiting(Set<String> inSync, Proposal proposal) {}

  private final ManagerState state;

  /** The latest round's reports of each disk, until nothing follows from them any more. */
  private final Map<String, List<CopyReport>> reports = new LinkedHashMap<>();

  private final Map<String, Waiting> waiting = new HashMap<>();

  ReportedChanges(ManagerState state) {
    this.state = state;
  }

  /** Takes a round's reports, and returns the pools to which something new has been proposed. */
  Set<String> take(List<CopyReport> latest) {
    reports.putAll(
        latest.stream()
            .collect(
                Collectors.groupingBy(CopyReport::disk, LinkedHashMap::new, Collectors.toList())));
    Set<String> pools = new TreeSet<>();
    for (String name : List.copyOf(reports.keySet())) {
      DiskRecord disk = state.servable(name).orElse(null);
      DiskRecord next = disk == null ? null : after(disk);
      if (disk == null || next == null || next.equals(disk)) {
        forget(name);
      } else if (inSync(next).equals(inSync(disk))) {
        endProposal(name);
      } else if (proposalOf(next).isEmpty()) {
        endProposal(name);
        Proposal proposal =
            state.manifests.propose(
                name, inSync(next), () -> state.inventory.findDisk(name).map(this::after));
        waiting.put(name, new Waiting(inSync(next), proposal));
        pools.addAll(inSync(next));
      }
    }
    return pools;
  }

  /** The records that may be committed now. */
  List<DiskRecord> ready() {
    List<DiskRecord> ready = new ArrayList<>();
    for (String name : reports.keySet()) {
      state
          .servable(name)
          .ifPresent(
              disk -> {
                DiskRecord next = after(disk);
                if (!next.equals(disk)
                    && isShown(disk, next)
                    && !state.lostWrites.isFenceDue(disk)) {
                  ready.add(next);
                }
              });
    }
    return ready;
  }

  void committed(List<DiskRecord> disks) {
    disks.forEach(disk -> forget(disk.name()));
  }

  Optional<DiskRecord> diskOf(CopyReport report) {
    return state.servable(report.disk()).filter(disk -> disk.naa().equals(report.naa()));
  }

  /** One pool that stays in sync is enough for a column that loses a replica. */
  private boolean isShown(DiskRecord disk, DiskRecord next) {
    Set<String> before = inSync(disk);
    Set<String> after = inSync(next);
    return before.equals(after)
        || proposalOf(next)
            .filter(
                shown -> after.stream().allMatch(pool -> before.contains(pool) || shown.isOn(pool)))
            .filter(
                shown ->
                    disk.replicas().stream()
                        .filter(
                            lost -> before.contains(lost.pool()) && !after.contains(lost.pool()))
                        .allMatch(lost -> hasTwinThatShows(next, lost, shown)))
            .isPresent();
  }

  private static boolean hasTwinThatShows(DiskRecord next, ReplicaRecord lost, Proposal proposal) {
    return next.replicas().stream()
        .anyMatch(each -> each.column() == lost.column() && proposal.isOn(each.pool()));
  }

  private Optional<Proposal> proposalOf(DiskRecord next) {
    return Optional.ofNullable(waiting.get(next.name()))
        .filter(found -> found.inSync().equals(inSync(next)))
        .map(Waiting::proposal);
  }

  private DiskRecord after(DiskRecord disk) {
    DiskRecord next = disk;
    for (CopyReport report : reports.getOrDefault(disk.name(), List.of())) {
      if (report.naa().equals(disk.naa())) {
        next = Transitions.after(next, report.columns(), state.nowMillis());
      }
    }
    return next;
  }

  private void forget(String disk) {
    reports.remove(disk);
    endProposal(disk);
  }

  private void endProposal(String disk) {
    Optional.ofNullable(waiting.remove(disk)).ifPresent(ended -> ended.proposal().end());
  }

  private static Set<String> inSync(DiskRecord disk) {
    return disk.replicas().stream()
        .filter(ReplicaRecord::inSync)
        .map(ReplicaRecord::pool)
        .collect(Collectors.toSet());
  }
}
