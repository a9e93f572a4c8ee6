package io.sarsen.server.simulation;

import io.netty.buffer.ByteBuf;
import io.sarsen.gateway.export.Export;
import io.sarsen.scheduler.Op;
import io.sarsen.server.simulation.runtime.SimulatedProcess;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.volume.Volume;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** The host's way to one disk or snapshot, through one gateway. */
final class Session {
  final SimulatedProcess gateway;
  final Export target;

  private final Volume volume;
  private final Set<IoRequest> unanswered = new LinkedHashSet<>();
  private final CompletableFuture<Void> drained = new CompletableFuture<>();
  private boolean closed;

  Session(SimulatedProcess gateway, Export target, Volume volume) {
    this.gateway = gateway;
    this.target = target;
    this.volume = volume;
    gateway.world.tell(() -> gateway.name + " serves " + target.name());
  }

  long sectors() {
    return volume.sizeBytes() / Pool.SECTOR_BYTES;
  }

  boolean isOpen() {
    return !closed && gateway.isAlive();
  }

  boolean awaitsAnswer() {
    return !unanswered.isEmpty() && gateway.isAlive();
  }

  int depth() {
    return unanswered.size();
  }

  /** Call it on the gateway's loop. The listener is given the buffer, or null after an error. */
  void send(Op op, SectorRange range, ByteBuf data, boolean fua, Consumer<ByteBuf> onAnswer) {
    IoRequest request =
        new IoRequest() {
          @Override
          protected void onAnswer(IoStatus status) {
            if (!unanswered.remove(this)) {
              gateway.world.fail(describe(this) + " is answered twice");
            }
            if (status != IoStatus.OK) {
              gateway.world.tell(() -> describe(this) + " ends with " + status);
            }
            onAnswer.accept(
                status != IoStatus.OK ? null : replacement == null ? data : replacement);
            endIfDrained();
          }
        };
    request.op = op;
    request.offset = range.first() * Pool.SECTOR_BYTES;
    request.length = range.bytes();
    request.data = data;
    request.fua = fua;
    request.replaceable = op == Op.READ && gateway.world.chance(0.5);
    unanswered.add(request);
    volume.submit(request);
  }

  /** Completes once its requests have been answered. */
  CompletableFuture<Void> close() {
    gateway.world.tell(() -> gateway.name + " gives " + target.name() + " up");
    closed = true;
    endIfDrained();
    return drained;
  }

  List<String> describeUnanswered() {
    return unanswered.stream().map(this::describe).toList();
  }

  private String describe(IoRequest request) {
    return "%s of sector %d of %s through %s"
        .formatted(request.op, request.offset / Pool.SECTOR_BYTES, target.name(), gateway.name);
  }

  private void endIfDrained() {
    if (closed && unanswered.isEmpty()) {
      drained.complete(null);
    }
  }
}
