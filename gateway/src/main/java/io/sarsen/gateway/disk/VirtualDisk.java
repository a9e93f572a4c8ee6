package io.sarsen.gateway.disk;

import static java.util.concurrent.CompletableFuture.allOf;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.runAsync;
import static java.util.concurrent.CompletableFuture.supplyAsync;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.workload.Activity;
import io.sarsen.scheduler.workload.TraceBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A disk made of one column of extents, or striped over several. It lives on the loop of the pool
 * that was its first when it was opened. The methods that return a future may be called from any
 * thread; those that change it, one at a time.
 */
public final class VirtualDisk implements Volume {

  private static final int MOST_IDLE_TRANSFERS = 256;

  final Observer observer;

  private final EventLoop loop;
  private final ArrayDeque<Transfer> idleTransfers = new ArrayDeque<>();

  private volatile List<Seat> seats;
  private volatile Layout layout;
  private volatile List<Column> columns;
  private volatile @Nullable Migration migration;

  /** Ends once no side that a move has given up has any of this disk's requests. */
  private volatile CompletableFuture<?> released = completedFuture(null);

  private Cohort cohort = new Cohort();
  private volatile boolean closed;

  private VirtualDisk(Layout layout, List<Column> columns, List<Seat> seats) {
    this.loop = seats.getFirst().lane().loop();
    this.layout = layout;
    this.columns = List.copyOf(columns);
    this.seats = seats;
    observer = new Observer(columns.getFirst());
  }

  public static CompletableFuture<VirtualDisk> open(long sizeBytes, List<Column> columns) {
    Layout layout = layoutOf(sizeBytes, columns);
    List<CompletableFuture<Seat>> seats = columns.stream().map(Seat::take).toList();
    return allOf(seats.toArray(CompletableFuture<?>[]::new))
        .thenApply(
            _ ->
                new VirtualDisk(
                    layout, columns, seats.stream().map(CompletableFuture::join).toList()));
  }

  /** Opens a disk that an earlier owner may have left in the middle of a move. */
  public static CompletableFuture<VirtualDisk> open(
      long sizeBytes, List<Column> columns, @Nullable Move move) {
    return open(sizeBytes, columns)
        .thenCompose(
            disk ->
                move == null
                    ? completedFuture(disk)
                    : disk.begin(move, /* inherited= */ move.switching()).thenApply(_ -> disk));
  }

  /** As the other {@code update}, for a disk that is not moving. */
  public CompletableFuture<Void> update(long sizeBytes, List<Column> newColumns) {
    return update(sizeBytes, newColumns, null);
  }

  /**
   * Takes a larger size, further extents, and new contracts and reservations, under load. A move
   * that is no longer given is over: committed if its destination is now among the columns, and
   * otherwise abandoned. None of this waits for a pool.
   */
  public CompletableFuture<Void> update(
      long sizeBytes, List<Column> newColumns, @Nullable Move move) {
    Migration moving = migration;
    boolean commits = moving != null && moving.leadsTo(newColumns.get(moving.column));
    List<Lane> lanes = new ArrayList<>(seats.stream().map(Seat::lane).toList());
    if (moving != null && commits && moving.mayBeCommitted()) {
      lanes.set(moving.column, moving.destinationSeat().lane());
    }
    if (sizeBytes < sizeBytes() || !lanes.equals(newColumns.stream().map(Column::lane).toList())) {
      throw new IllegalArgumentException(
          "a disk can neither shrink nor change pools without a copy");
    }
    if (moving != null && move != null && sizeBytes != sizeBytes()) {
      throw new IllegalArgumentException("a disk cannot grow while it moves");
    }
    Layout newLayout = layoutOf(sizeBytes, newColumns);
    return runAsync(
            () -> {
              if (moving != null && (move == null || !moving.leadsTo(move.destination()))) {
                end(moving, commits);
              }
              layout = newLayout;
              columns = List.copyOf(newColumns);
            },
            loop)
        .thenCompose(_ -> allOf(changeSeats(), follow(move)));
  }

  public MoveProgress moveProgress() {
    Migration moving = migration;
    if (moving != null) {
      return moving.progress();
    }
    return released.isDone()
        ? MoveProgress.NONE
        : new MoveProgress(MoveProgress.State.RELEASING, 0, null);
  }

  /** Takes no more requests, and leaves its lanes once the last one has been answered. */
  public CompletableFuture<Void> close() {
    return runAsync(() -> closed = true, loop)
        .thenComposeAsync(_ -> earlierRequests(), loop)
        .thenComposeAsync(
            _ -> {
              Migration moving = migration;
              if (moving != null) {
                end(moving, /* committed= */ false);
              }
              return released;
            },
            loop)
        .thenCompose(
            _ -> allOf(seats.stream().map(Seat::leave).toArray(CompletableFuture<?>[]::new)));
  }

  /** What the disk was asked since the last call; nothing if it had no requests. */
  public CompletableFuture<Optional<Activity>> takeActivity() {
    return supplyAsync(
        () -> Optional.ofNullable(observer.take(columns.getFirst(), System.nanoTime())), loop);
  }

  /**
   * The reads and writes that were answered since the last call with this id. A disk has one
   * recording at a time, and fails with IllegalStateException for any other.
   */
  public CompletableFuture<TraceBuffer.Batch> trace(String id, boolean first, boolean last) {
    return supplyAsync(() -> observer.trace(id, first, last, System.nanoTime()), loop);
  }

  /** The delays of the disk's requests to one of its pools. Any thread may take from it. */
  public DelayMeter meter(int column) {
    return seat(column).meter();
  }

  @Override
  public EventLoop loop() {
    return loop;
  }

  @Override
  public long sizeBytes() {
    return layout.sizeBytes();
  }

  @Override
  public void submit(VolumeRequest request) {
    if (closed) {
      throw new IllegalStateException("the disk is closed");
    }
    Transfer transfer = idleTransfers.isEmpty() ? new Transfer(this, cohort) : idleTransfers.pop();
    transfer.start(request, layout, cohort);
  }

  @Override
  public boolean cancel(VolumeRequest request) {
    return request.progress != null && request.progress.cancel();
  }

  @Override
  public double assuredIops() {
    List<Column> current = columns;
    double iops = 0;
    for (int i = 0; i < current.size(); i++) {
      iops += current.get(i).lane().assuredIops(current.get(i).contract());
    }
    return iops;
  }

  void route(Piece piece, int column, long columnOffset) {
    Migration moving = migration;
    if (moving != null && moving.column == column && moving.mirror.takes(piece.op)) {
      piece.divert(seat(column), moving.mirror, columnOffset);
    } else {
      piece.start(seat(column));
    }
  }

  void ended(Transfer transfer, boolean reusable) {
    if (reusable && idleTransfers.size() < MOST_IDLE_TRANSFERS) {
      idleTransfers.push(transfer);
    }
  }

  private Seat seat(int column) {
    return seats.get(column);
  }

  private CompletableFuture<Void> changeSeats() {
    return allOf(
        IntStream.range(0, seats.size())
            .mapToObj(column -> seat(column).change(columns.get(column)))
            .toArray(CompletableFuture<?>[]::new));
  }

  private CompletableFuture<Void> follow(@Nullable Move move) {
    Migration moving = migration;
    if (move == null || closed) {
      return completedFuture(null);
    }
    if (moving == null) {
      return begin(move, /* inherited= */ false);
    }
    return allOf(
        moving.destinationSeat().change(move.destination()),
        runAsync(() -> moving.follow(move), loop));
  }

  private CompletableFuture<Void> begin(Move move, boolean inherited) {
    return Migration.prepare(move, columns.get(move.column()), seat(move.column()), this)
        .thenAcceptAsync(
            prepared -> {
              if (inherited) {
                prepared.inherit();
              }
              migration = prepared;
              prepared.follow(move);
            },
            loop);
  }

  private void end(Migration moving, boolean committed) {
    CompletableFuture<?> left;
    if (committed) {
      Seat source = seat(moving.column);
      List<Seat> switched = new ArrayList<>(seats);
      switched.set(moving.column, moving.destinationSeat());
      seats = List.copyOf(switched);
      left = allOf(moving.switchOver(), earlierRequests()).thenCompose(_ -> source.leave());
    } else {
      left = moving.abandon();
    }
    // In this order, so that no thread sees the move gone and its side released too soon.
    released = allOf(released, left);
    migration = null;
  }

  /** Ends, on the loop, once all that was started before now has been answered. */
  CompletableFuture<?> quiet() {
    return allOf(released, earlierRequests()).thenRunAsync(() -> {}, loop);
  }

  private CompletableFuture<?> earlierRequests() {
    Cohort earlier = cohort;
    cohort = earlier.next();
    return earlier.answered();
  }

  private static Layout layoutOf(long sizeBytes, List<Column> columns) {
    return new Layout(sizeBytes, columns.stream().map(Column::extents).toList());
  }
}
