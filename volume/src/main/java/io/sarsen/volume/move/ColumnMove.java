package io.sarsen.volume.move;

import static java.util.concurrent.CompletableFuture.allOf;

import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.MoveProgress;
import io.sarsen.domain.disk.MoveProgress.State;
import io.sarsen.scheduler.Contract;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.queue.FlowHandle;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Takes one column through a move, as far as the catalog allows. It belongs to the disk's loop. */
@SuppressWarnings("FutureReturnValueIgnored") // Each step's failure ends up in the mirror.
public final class ColumnMove {

  public final int column;
  public final WriteMirror mirror;

  private final Column target;
  private final ColumnIo destination;
  private final ColumnIo copySource;
  private final ColumnIo copyDestination;
  private final EventLoop loop;
  private final Supplier<CompletableFuture<?>> quiesce;

  private volatile State state = State.WORKING;
  private @Nullable Copier copier;
  private long keptBytes;
  private long writeLosses;
  private boolean started;
  private boolean busy;
  private boolean switching;

  /** The new flows are the disk's on the destination, and the copier's on each side. */
  private ColumnMove(
      MoveSpec move,
      Column origin,
      FlowHandle flow,
      List<FlowHandle> flows,
      EventLoop loop,
      Supplier<CompletableFuture<?>> quiesce) {
    this.loop = loop;
    this.quiesce = quiesce;
    column = move.column();
    target = move.destination();
    ColumnIo source = new ColumnIo(flow, origin.extents(), loop);
    destination = new ColumnIo(flows.get(0), target.extents(), loop);
    copySource = new ColumnIo(flows.get(1), origin.extents(), loop);
    copyDestination = new ColumnIo(flows.get(2), target.extents(), loop);
    mirror = new WriteMirror(source, destination, loop, this::proceed);
  }

  /** Opens the flows that a move needs. Nothing is read or written yet. */
  public static CompletableFuture<ColumnMove> open(
      MoveSpec move,
      Column origin,
      FlowHandle flow,
      EventLoop loop,
      Supplier<CompletableFuture<?>> quiesce) {
    Column target = move.destination();
    if (target.queue().equals(origin.queue()) || target.sizeBytes() < origin.sizeBytes()) {
      throw new IllegalArgumentException("a column moves to as much room on another pool");
    }
    return Column.openFlows(List.of(target, bestEffort(origin), bestEffort(target)))
        .thenApply(flows -> new ColumnMove(move, origin, flow, flows, loop, quiesce));
  }

  public boolean leadsTo(Column other) {
    return target.queue().equals(other.queue()) && target.extents().equals(other.extents());
  }

  public FlowHandle destinationFlow() {
    return destination.flow();
  }

  /** Thread-safe. */
  public MoveProgress progress() {
    // The state is read first, so that READY is never given out after a failure that preceded it.
    State seen = state;
    String failure = mirror.failure();
    return new MoveProgress(failure == null ? seen : State.FAILED, mirror.copiedBytes(), failure);
  }

  /** Whether the destination has every write that was acknowledged, if the catalog says so. */
  public boolean mayBeCommitted() {
    return state == State.READY || state == State.INTERRUPTED;
  }

  /**
   * Resumes as prepared, since an earlier owner may have reported READY. No request has been taken
   * yet.
   */
  public void inherit() {
    mirror.copiedUpTo(copySource.sizeBytes());
    mirror.prepare();
    state = State.INTERRUPTED;
  }

  /** Goes as far as the move now allows. */
  public void follow(MoveSpec move) {
    switching = move.switching();
    if (!started && !(switching && state == State.INTERRUPTED)) {
      started = true;
      restart(move.copiedBytes());
    }
    proceed();
  }

  /** Completes once the copier's flows are closed. The disk's flow on the destination stays. */
  public CompletableFuture<Void> switchOver() {
    mirror.switchOver();
    return allOf(copySource.close(), copyDestination.close());
  }

  /** Completes once nothing is under way on the destination. */
  public CompletableFuture<Void> abandon() {
    mirror.abandon();
    return allOf(copySource.close(), copyDestination.close(), destination.close());
  }

  /** Goes over the whole column, and compares as far as an earlier copy came. */
  private void restart(long earlierBytes) {
    copier = null;
    state = State.WORKING;
    keptBytes = Math.max(keptBytes, earlierBytes);
    mirror.restart();
    // Earlier requests may hold no lock, or be on their way to a part that is about to be erased.
    quiesce
        .get()
        .thenRun(
            () -> {
              mirror.dirty.clear();
              writeLosses = target.queue().pool().writeLosses();
              copier = new Copier(mirror, copySource, copyDestination, keptBytes, loop);
              proceed();
            });
  }

  private boolean destinationLostWrites() {
    return target.queue().pool().writeLosses() != writeLosses;
  }

  private void proceed() {
    if (busy || copier == null || !mirror.isActive()) {
      return;
    }
    if (state != State.READY && destinationLostWrites()) {
      restart(mirror.copiedBytes());
      return;
    }
    CompletableFuture<?> step;
    try {
      step = next(copier);
    } catch (RuntimeException | OutOfMemoryError e) {
      step = CompletableFuture.failedFuture(e);
    }
    if (step != null) {
      busy = true;
      step.whenComplete(
          (_, error) -> {
            busy = false;
            if (error != null) {
              mirror.fail("the copy failed: " + error.getMessage());
            }
            proceed();
          });
    }
  }

  private @Nullable CompletableFuture<?> next(Copier steps) {
    CompletableFuture<?> step = steps.step();
    if (step != null) {
      return step;
    }
    if (state == State.WORKING) {
      // Takes the bulk out of the destination's cache before any of the disk's flushes wait for it.
      return steps.flush().thenRun(() -> reach(State.COPIED));
    }
    if (state == State.COPIED && switching) {
      mirror.prepare();
      return allOf(steps.flush(), steps.checkOwnership()).thenRun(() -> reach(State.READY));
    }
    return null;
  }

  private void reach(State next) {
    if (mirror.isActive() && !destinationLostWrites()) {
      state = next;
    }
  }

  private static Column bestEffort(Column column) {
    return new Column(column.queue(), column.extents(), Contract.BEST_EFFORT, 0);
  }
}
