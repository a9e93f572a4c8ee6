package io.sarsen.manager.state;

import io.sarsen.manager.api.MoveView;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.MoveRecord;
import java.time.Instant;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Combines a move's record with its latest progress report. The caller holds the manager's lock.
 */
public final class MoveViews {

  private final Map<String, Long> copiedBytesByNaa = new HashMap<>();

  public void recordProgress(DiskRecord disk, long copiedBytes) {
    copiedBytesByNaa.put(disk.naa(), copiedBytes);
  }

  public void forget(DiskRecord disk) {
    copiedBytesByNaa.remove(disk.naa());
  }

  public @Nullable MoveView of(DiskRecord disk) {
    MoveRecord move = disk.move();
    if (move == null) {
      return null;
    }
    long doneBytes =
        move.stage() == MoveRecord.Stage.COPYING
            ? copiedBytesByNaa.getOrDefault(disk.naa(), 0L)
            : move.copiedBytes();
    boolean cancelled = MoveRecord.CANCELLED.equals(move.failure());
    String state =
        switch (move.stage()) {
          case COPYING -> doneBytes < move.copiedBytes() ? "checking" : "copying";
          case SWITCHING -> "switching";
          case RELEASING -> "releasing";
          case ENDED -> move.failure() == null ? "done" : cancelled ? "cancelled" : "failed";
        };
    return new MoveView(
        move.id(),
        Instant.ofEpochMilli(move.startedEpochMillis()).toString(),
        move.from(),
        move.to(),
        state,
        !disk.moving(),
        doneBytes,
        state.equals("done") ? doneBytes : disk.columnBytes(),
        cancelled ? null : move.failure());
  }
}
