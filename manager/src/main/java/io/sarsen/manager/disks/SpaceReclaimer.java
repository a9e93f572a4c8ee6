package io.sarsen.manager.disks;

import io.sarsen.domain.disk.Extent;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.inventory.FreeSpace;
import io.sarsen.manager.state.ManagerState;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Gives a deleted disk's space back to the file systems under its pools. */
final class SpaceReclaimer {

  private static final Logger LOG = LoggerFactory.getLogger(SpaceReclaimer.class);

  private final ManagerState state;
  private final Nodes nodes;

  SpaceReclaimer(ManagerState state, Nodes nodes) {
    this.state = state;
    this.nodes = nodes;
  }

  /**
   * Removes a withdrawn disk from the catalog, and holds its extents back from other disks. Erasing
   * them first would let a crash leave the disk in place with its data gone.
   */
  Map<PoolRecord, List<Extent>> remove(DiskRecord disk) {
    synchronized (state) {
      DiskRecord latest = state.inventory.disk(disk.name());
      List<ColumnRecord> sparse =
          latest.allocatedColumns().stream()
              .filter(column -> state.status(column.pool()).givesSpaceBack())
              .toList();
      state.commit(Change.remove(latest));
      Map<PoolRecord, List<Extent>> held = new HashMap<>();
      for (ColumnRecord column : sparse) {
        FreeSpace space = state.inventory.space(column.pool());
        held.put(
            state.inventory.pool(column.pool()),
            column.allocated().stream().filter(space::claim).toList());
      }
      return held;
    }
  }

  /** Erases what {@link #remove} held back and frees it, and returns a warning for each failure. */
  List<String> reclaim(Map<PoolRecord, List<Extent>> held) {
    List<String> warnings = new ArrayList<>();
    for (Map.Entry<PoolRecord, List<Extent>> entry : held.entrySet()) {
      String pool = entry.getKey().name();
      try {
        nodes.erase(entry.getKey(), entry.getValue());
      } catch (RuntimeException e) {
        warnings.add(
            "The files of pool %s keep the disk's space until another disk gets it. %s"
                .formatted(pool, e.getMessage()));
        LOG.warn("{}", warnings.getLast());
      } finally {
        synchronized (state) {
          state.inventory.release(entry.getKey(), entry.getValue());
        }
      }
    }
    // On a full file system there may have been no room for that before.
    state.eraseOldSecrets();
    return warnings;
  }
}
