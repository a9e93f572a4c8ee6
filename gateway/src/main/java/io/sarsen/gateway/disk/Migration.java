package io.sarsen.gateway.disk;

import static java.util.concurrent.CompletableFuture.allOf;

import io.netty.channel.EventLoop;
import io.sarsen.gateway.disk.MoveProgress.State;
import io.sarsen.scheduler.Contract;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Takes one column through a move, as far as the catalog allows. It belongs to the disk's loop. */
@SuppressWarnings("FutureReturnValueIgnored") // Each step's failure ends up in the mirror.
final class Migration {

  final int column;
  final Mirror mirror;

  private final Column target;
  private final Side destination;
  private final Side spareSource;
  private final Side spareDestination;
  private final EventLoop loop;
  private final Supplier<CompletableFuture<?>> quiet;

  private volatile State state = State.COPYING;
  private @Nullable Copier copier;
  private long keptBytes;
  private long lapses;
  private boolean started;
  private boolean busy;
  private boolean switching;

  /** The seats are the disk's own on each side, and then the copy's on each. */
  private Migration(Move move, Column origin, List<Seat> seats, VirtualDisk disk) {
    loop = disk.loop();
    quiet = disk::quiet;
    column = move.column();
    target = move.destination();
    Side source = new Side(seats.get(0), origin.extents(), loop);
    destination = new Side(seats.get(1), target.extents(), loop);
    spareSource = new Side(seats.get(2), origin.extents(), loop);
    spareDestination = new Side(seats.get(3), target.extents(), loop);
    mirror = new Mirror(source, destination, loop, this::proceed);
  }

  /** Takes the seats that a move needs. Nothing is read or written yet. */
  static CompletableFuture<Migration> prepare(
      Move move, Column origin, Seat seat, VirtualDisk disk) {
    Column target = move.destination();
    if (target.lane().equals(origin.lane()) || target.sizeBytes() < origin.sizeBytes()) {
      throw new IllegalArgumentException("a column moves to as much room on another pool");
    }
    List<CompletableFuture<Seat>> seats =
        List.of(
            CompletableFuture.completedFuture(seat),
            Seat.take(target),
            Seat.take(spare(origin)),
            Seat.take(spare(target)));
    return allOf(seats.toArray(CompletableFuture<?>[]::new))
        .thenApply(
            _ ->
                new Migration(
                    move, origin, seats.stream().map(CompletableFuture::join).toList(), disk));
  }

  boolean leadsTo(Column other) {
    return target.lane().equals(other.lane()) && target.extents().equals(other.extents());
  }

  Seat destinationSeat() {
    return destination.seat();
  }

  /** Any thread may ask. */
  MoveProgress progress() {
    // The state is read first, so that READY is never given out after a failure that preceded it.
    State seen = state;
    String failure = mirror.failure();
    return new MoveProgress(failure == null ? seen : State.FAILED, mirror.copiedBytes(), failure);
  }

  /** Whether the destination has every write that was acknowledged, if the catalog says so. */
  boolean mayBeCommitted() {
    return state == State.READY || state == State.INTERRUPTED;
  }

  /** Keeps the promise that an earlier owner may have made. No request has been taken yet. */
  void inherit() {
    mirror.copiedUpTo(spareSource.sizeBytes());
    mirror.promise();
    state = State.INTERRUPTED;
  }

  /** Goes as far as the move now allows. */
  void follow(Move move) {
    switching = move.switching();
    if (!started && !(switching && state == State.INTERRUPTED)) {
      started = true;
      startOver(move.copiedBytes());
    }
    proceed();
  }

  /** Ends once the copy has left both lanes. The disk's seat on the destination stays. */
  CompletableFuture<Void> switchOver() {
    mirror.switchOver();
    return allOf(spareSource.close(), spareDestination.close());
  }

  /** Ends once nothing is under way on the destination. */
  CompletableFuture<Void> abandon() {
    mirror.abandon();
    return allOf(spareSource.close(), spareDestination.close(), destination.close());
  }

  /** Goes over the whole column, and compares as far as an earlier copy came. */
  private void startOver(long earlierBytes) {
    copier = null;
    state = State.COPYING;
    keptBytes = Math.max(keptBytes, earlierBytes);
    mirror.startOver();
    // Earlier requests may hold no lock, or be on their way to a part that is about to be erased.
    quiet
        .get()
        .thenRun(
            () -> {
              mirror.doubtful.clear();
              lapses = target.lane().pool().lapses();
              copier = new Copier(mirror, spareSource, spareDestination, keptBytes, loop);
              proceed();
            });
  }

  private boolean destinationHasLapsed() {
    return target.lane().pool().lapses() != lapses;
  }

  private void proceed() {
    if (busy || copier == null || !mirror.isSound()) {
      return;
    }
    if (state != State.READY && destinationHasLapsed()) {
      startOver(mirror.copiedBytes());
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
              mirror.fail("the copy broke off: " + error.getMessage());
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
    if (state == State.COPYING) {
      // Takes the bulk out of the destination's cache before any of the disk's flushes wait for it.
      return steps.flush().thenRun(() -> reach(State.COPIED));
    }
    if (state == State.COPIED && switching) {
      mirror.promise();
      return allOf(steps.flush(), steps.proveOwnership()).thenRun(() -> reach(State.READY));
    }
    return null;
  }

  private void reach(State next) {
    if (mirror.isSound() && !destinationHasLapsed()) {
      state = next;
    }
  }

  private static Column spare(Column column) {
    return new Column(column.lane(), column.extents(), Contract.BEST_EFFORT, 0);
  }
}
