package io.sarsen.gateway.scsi.commands;

import static io.sarsen.gateway.scsi.sense.ScsiException.require;

import io.sarsen.gateway.scsi.AccessType;
import io.sarsen.gateway.scsi.ScsiTask;
import io.sarsen.gateway.scsi.reservations.ReservationChange;
import io.sarsen.gateway.scsi.reservations.ReservationType;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import java.util.List;
import java.util.function.BiConsumer;

/** RESERVE, RELEASE and PERSISTENT RESERVE OUT. */
final class ReserveCommands {

  static final List<Command> COMMANDS =
      List.of(
          new Command("16 00 000000 00", AccessType.NONE, ReserveCommands::reserve),
          new Command("17 00 000000 00", AccessType.NONE, ReserveCommands::release),
          new Command("56 00 00000000000000 00", AccessType.NONE, ReserveCommands::reserve),
          new Command("57 00 00000000000000 00", AccessType.NONE, ReserveCommands::release),
          out("00 00", (change, r) -> change.register(r.key, r.actionKey, r.aptpl)),
          out("01 ff", (change, r) -> change.reserve(r.key, r.type())),
          out("02 ff", (change, r) -> change.release(r.key, r.scopeAndType)),
          out("03 00", (change, r) -> change.clear(r.key)),
          out("04 ff", (change, r) -> change.preempt(r.key, r.actionKey, r.scopeAndType)),
          out("05 ff", (change, r) -> change.preempt(r.key, r.actionKey, r.scopeAndType)),
          out("06 00", (change, r) -> change.registerIgnoringKey(r.actionKey, r.aptpl)));

  private static final int PREEMPT_AND_ABORT = 5;
  private static final int PARAMETER_BYTES = 24;
  private static final int FLAGS_BYTE = 20;
  private static final int APTPL = 0x01;
  private static final int SPECIFY_INITIATOR_PORTS = 0x08;

  /** The only scope is 0, so scope and type together are the type's code. */
  private record Request(long key, long actionKey, int scopeAndType, boolean aptpl) {

    ReservationType type() {
      return ReservationType.of(scopeAndType).orElseThrow(() -> ScsiException.invalidField(2));
    }
  }

  private ReserveCommands() {}

  private static void reserve(ScsiTask task) {
    task.await(task.unit.reservations().reserve(task.nexus), () -> {}, ScsiTask::succeed);
  }

  private static void release(ScsiTask task) {
    task.unit.reservations().releaseOnRequest(task.nexus);
    task.succeed();
  }

  private static Command out(String actionAndType, BiConsumer<ReservationChange, Request> action) {
    return new Command(
        "5f " + actionAndType + " 0000 ffffffff 00",
        AccessType.NONE,
        ReserveCommands::check,
        task -> change(task, action));
  }

  private static void check(ScsiTask task) {
    require(task.cdb.u32(5) == PARAMETER_BYTES, Sense.PARAMETER_LIST_LENGTH_ERROR);
    Blocks.expectParameters(task, PARAMETER_BYTES, PARAMETER_BYTES);
  }

  private static void change(ScsiTask task, BiConsumer<ReservationChange, Request> action) {
    int flags = task.buffer.getByte(FLAGS_BYTE);
    require((flags & SPECIFY_INITIATOR_PORTS) == 0, Sense.INVALID_FIELD_IN_PARAMETER_LIST);
    Request request =
        new Request(
            task.buffer.getLong(0), task.buffer.getLong(8), task.cdb.u8(2), (flags & APTPL) != 0);
    boolean aborts = task.cdb.serviceAction() == PREEMPT_AND_ABORT;
    task.await(
        task.unit
            .reservations()
            .change(task.nexus, change -> action.accept(change, request), aborts),
        () -> {},
        ScsiTask::succeed);
  }
}
