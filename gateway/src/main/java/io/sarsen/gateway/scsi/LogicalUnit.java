package io.sarsen.gateway.scsi;

import io.netty.channel.EventLoop;
import io.sarsen.gateway.export.Export;
import io.sarsen.gateway.loop.TurnBudget;
import io.sarsen.gateway.scsi.reservations.ReservationStore;
import io.sarsen.gateway.scsi.reservations.Reservations;
import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.gateway.scsi.sense.Status;
import io.sarsen.volume.Volume;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The state that a disk's initiators share. All but its export and loop belong to that loop. */
public final class LogicalUnit {

  final Volume volume;
  final TaskOrder order;

  private final EventLoop loop;
  private final TurnBudget budget;
  private final ReservationManager reservations;
  private final List<Nexus> attached = new ArrayList<>();
  private volatile Export export;
  private long announcedBytes;
  private boolean descriptorSense;
  private boolean softwareWriteProtect;
  private boolean closed;

  public LogicalUnit(
      Export export,
      Volume volume,
      ReservationStore store,
      Reservations stored,
      TurnBudget budget) {
    this.export = export;
    this.volume = volume;
    loop = volume.loop();
    this.budget = budget;
    order = new TaskOrder(budget);
    reservations = new ReservationManager(this, store, stored);
    announcedBytes = volume.sizeBytes();
  }

  public Export export() {
    return export;
  }

  public EventLoop loop() {
    return loop;
  }

  public TurnBudget budget() {
    return budget;
  }

  public ReservationManager reservations() {
    return reservations;
  }

  public int blockBytes() {
    return export.blockBytes();
  }

  public long blocks() {
    return volume.sizeBytes() >> Integer.numberOfTrailingZeros(blockBytes());
  }

  public double assuredIops() {
    return volume.assuredIops();
  }

  public boolean descriptorSense() {
    return descriptorSense;
  }

  public boolean softwareWriteProtect() {
    return softwareWriteProtect;
  }

  public void attach(Nexus nexus) {
    attached.add(nexus);
  }

  /** The loss of a nexus. The result completes once none of its tasks is with a pool. */
  public CompletableFuture<Void> detach(Nexus nexus) {
    attached.remove(nexus);
    return abortTasksOf(nexus).thenRun(() -> reservations.release(nexus));
  }

  /** Applies an admin's change. The result completes once no write that it forbids can land. */
  public CompletableFuture<Void> update(Export changed) {
    if (changed.access().readOnly() != export.access().readOnly()) {
      raise(Sense.MODE_PARAMETERS_CHANGED, nexus -> true);
    }
    if (volume.sizeBytes() != announcedBytes) {
      announcedBytes = volume.sizeBytes();
      raise(Sense.CAPACITY_DATA_HAS_CHANGED, nexus -> true);
    }
    export = changed;
    return stopForbiddenTasks();
  }

  /** Sets the changeable bits of the control mode page, on behalf of one initiator. */
  public CompletableFuture<Void> control(Nexus by, boolean descriptors, boolean writeProtect) {
    if (descriptors != descriptorSense || writeProtect != softwareWriteProtect) {
      raise(Sense.MODE_PARAMETERS_CHANGED, nexus -> nexus != by);
    }
    descriptorSense = descriptors;
    softwareWriteProtect = writeProtect;
    return stopForbiddenTasks();
  }

  public CompletableFuture<Void> abortTasksOf(Nexus nexus) {
    return abort(task -> task.nexus == nexus, nexus);
  }

  /** A logical unit reset (SAM-5, 6.3.3). Persistent reservations stay. */
  public CompletableFuture<Void> reset(Nexus by) {
    descriptorSense = false;
    softwareWriteProtect = false;
    reservations.reset();
    raise(Sense.BUS_DEVICE_RESET_FUNCTION_OCCURRED, nexus -> true);
    return abort(task -> true, by);
  }

  /** Takes no more commands. The result completes once no task is with a pool. */
  public CompletableFuture<Void> close() {
    closed = true;
    return abort(task -> true, null);
  }

  void raise(Sense attention, Predicate<Nexus> affected) {
    attached.stream().filter(affected).forEach(nexus -> nexus.raise(attention));
  }

  /** Whoever asked for the abort expects no status. Others are told, or they would time out. */
  CompletableFuture<Void> abort(Predicate<ScsiTask> affected, @Nullable Nexus by) {
    return CompletableFuture.allOf(
        order.all().stream()
            .filter(affected)
            .map(t -> t.abort(t.nexus == by ? null : new ScsiException(Status.TASK_ABORTED)))
            .toArray(CompletableFuture<?>[]::new));
  }

  /** Ends the tasks that were allowed when they came and no longer are. */
  CompletableFuture<Void> stopForbiddenTasks() {
    List<CompletableFuture<Void>> stopped = new ArrayList<>();
    for (ScsiTask task : order.all()) {
      ScsiException denial = denial(task);
      if (denial != null) {
        stopped.add(task.abort(denial));
      }
    }
    return CompletableFuture.allOf(stopped.toArray(CompletableFuture<?>[]::new));
  }

  void requireAllowed(ScsiTask task) {
    ScsiException denial = denial(task);
    if (denial != null) {
      throw denial;
    }
  }

  private @Nullable ScsiException denial(ScsiTask task) {
    if (closed) {
      return new ScsiException(Sense.LOGICAL_UNIT_NOT_SUPPORTED);
    }
    if (!reservations.allows(task.nexus, task.access)) {
      return new ScsiException(Status.RESERVATION_CONFLICT);
    }
    if (task.access == AccessType.WRITES && (export.access().readOnly() || softwareWriteProtect)) {
      return new ScsiException(
          export.access().readOnly() ? Sense.WRITE_PROTECTED : Sense.SOFTWARE_WRITE_PROTECTED);
    }
    return null;
  }
}
