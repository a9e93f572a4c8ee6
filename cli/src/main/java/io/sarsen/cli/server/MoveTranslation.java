package io.sarsen.cli.server;

import static java.util.Objects.requireNonNull;

import io.sarsen.gateway.disk.Lane;
import io.sarsen.gateway.disk.Move;
import io.sarsen.gateway.disk.MoveProgress;
import io.sarsen.manager.catalog.ColumnRecord;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.MoveRecord;
import io.sarsen.manager.control.MoveReport;
import io.sarsen.manager.control.MoveReport.State;
import java.util.Optional;
import java.util.function.Function;

/** A move's record in the gateway's terms, and the gateway's progress in the manager's. */
final class MoveTranslation {

  static final MoveReport RELEASED = new MoveReport(State.RELEASED, 0, null);
  static final MoveReport NO_DESTINATION =
      new MoveReport(State.FAILED, 0, "the destination is down");

  private MoveTranslation() {}

  /** The move to carry out, if one is undecided and its destination can be reached. */
  static Optional<Move> move(DiskRecord disk, Function<String, Optional<Lane>> lanes) {
    MoveRecord move = disk.move();
    if (move == null || !move.undecided()) {
      return Optional.empty();
    }
    ColumnRecord second = requireNonNull(move.second());
    return lanes
        .apply(second.pool())
        .map(
            lane ->
                new Move(
                    disk.pools().indexOf(move.from()),
                    Translation.column(disk, second, lane),
                    move.copiedBytes(),
                    isSwitching(disk)));
  }

  /** Whether the disk may be served only with both sides, since either may soon be the one. */
  static boolean isSwitching(DiskRecord disk) {
    return disk.move() != null && disk.move().stage() == MoveRecord.Stage.SWITCHING;
  }

  /** For a disk that is served as a record at this stage says. */
  static MoveReport report(MoveRecord move, MoveProgress progress) {
    if (progress.state() == MoveProgress.State.NONE && move.undecided()) {
      return NO_DESTINATION;
    }
    State state =
        switch (progress.state()) {
          case COPYING, RELEASING -> State.WORKING;
          case COPIED -> State.COPIED;
          case READY -> State.READY;
          case INTERRUPTED -> State.INTERRUPTED;
          case FAILED -> State.FAILED;
          case NONE -> State.RELEASED;
        };
    return new MoveReport(state, progress.copiedBytes(), progress.failure());
  }
}
