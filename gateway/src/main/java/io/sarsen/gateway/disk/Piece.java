package io.sarsen.gateway.disk;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import io.sarsen.scheduler.pool.Ticket;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolRequest;
import org.jspecify.annotations.Nullable;

/**
 * The part of a disk's request that goes to one place in one pool. Where the pool belongs to
 * another loop than the disk, this is what crosses over and back.
 */
final class Piece extends PoolRequest {

  /** Hears, on the disk's loop, how a piece ended. */
  interface Owner {
    void pieceDone(Piece piece, IoStatus outcome);
  }

  final Ticket<Piece> ticket = new Ticket<>(this);

  /** The total of its lane's stalls when the lane last looked at it. */
  long stallsSeenNs;

  private final Owner owner;
  private final EventLoop home;
  private final Runnable enqueue = this::enqueue;
  private final Runnable report = this::report;
  private @Nullable Seat seat;
  private IoStatus status = IoStatus.OK;

  Piece(Owner owner, EventLoop home) {
    this.owner = owner;
    this.home = home;
  }

  void start(Seat newSeat) {
    seat = newSeat;
    if (isAtHome()) {
      enqueue();
    } else {
      lane().loop().execute(enqueue);
    }
  }

  /** Leaves the piece to a mirror. It cannot be withdrawn, lest it reach only one side. */
  void divert(Seat newSeat, Mirror mirror, long columnOffset) {
    seat = newSeat;
    mirror.submit(
        this,
        columnOffset,
        outcome -> {
          data = Unpooled.EMPTY_BUFFER;
          owner.pieceDone(this, outcome);
        });
  }

  Piece dueAt(long newDeadlineNs) {
    deadlineNs = newDeadlineNs;
    return this;
  }

  /** Takes the piece out of level 1 here and now, if it still waits there. It will not report. */
  boolean tryCancel() {
    return isAtHome() && lane().cancel(this);
  }

  /** Asks its lane to give the piece up. It reports either way. */
  void hurry() {
    Lane lane = lane();
    lane.loop()
        .execute(
            () -> {
              if (lane.cancel(this)) {
                finish(IoStatus.UNAVAILABLE);
              }
            });
  }

  @Override
  public void complete(IoStatus outcome) {
    lane().completed(this);
    finish(outcome);
  }

  private void enqueue() {
    lane().enqueue(requireNonNull(seat).flow(), this);
  }

  private void finish(IoStatus outcome) {
    status = outcome;
    data = Unpooled.EMPTY_BUFFER;
    if (isAtHome()) {
      report();
    } else {
      home.execute(report);
    }
  }

  private void report() {
    owner.pieceDone(this, status);
  }

  @SuppressWarnings("ReferenceEquality") // A loop is its thread.
  private boolean isAtHome() {
    return lane().loop() == home;
  }

  private Lane lane() {
    return requireNonNull(seat).lane();
  }
}
