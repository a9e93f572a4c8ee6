package io.sarsen.gateway.disk;

import static java.util.concurrent.CompletableFuture.allOf;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.meter.DelayMeter;
import java.util.ArrayDeque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * A disk made of one column of extents, or striped over several. It lives on the loop of its first
 * pool. The methods that return a future may be called from any thread, one at a time.
 */
public final class VirtualDisk implements Volume {

  private static final int MOST_IDLE_TRANSFERS = 256;

  private final EventLoop loop;
  private final List<Seat> seats;
  private final ArrayDeque<Transfer> idleTransfers = new ArrayDeque<>();

  private volatile Layout layout;
  private volatile List<Column> columns;
  private int active;
  private @Nullable CompletableFuture<@Nullable Void> drained;

  private VirtualDisk(Layout layout, List<Column> columns, List<Seat> seats) {
    this.loop = seats.getFirst().lane().loop();
    this.layout = layout;
    this.columns = List.copyOf(columns);
    this.seats = seats;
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

  /** Takes a larger size, further extents, and new contracts and reservations, under load. */
  public CompletableFuture<Void> update(long sizeBytes, List<Column> newColumns) {
    List<Lane> lanes = newColumns.stream().map(Column::lane).toList();
    if (sizeBytes < sizeBytes() || !lanes.equals(seats.stream().map(Seat::lane).toList())) {
      throw new IllegalArgumentException("a disk can neither shrink nor change pools in place");
    }
    layout = layoutOf(sizeBytes, newColumns);
    columns = List.copyOf(newColumns);
    return allOf(
        IntStream.range(0, seats.size())
            .mapToObj(column -> seat(column).change(newColumns.get(column)))
            .toArray(CompletableFuture<?>[]::new));
  }

  /** Takes no more requests, and leaves its lanes once the last one has been answered. */
  public CompletableFuture<Void> close() {
    CompletableFuture<@Nullable Void> idle = new CompletableFuture<>();
    loop.execute(
        () -> {
          drained = idle;
          reportIfDrained();
        });
    return idle.thenCompose(
        _ -> allOf(seats.stream().map(Seat::leave).toArray(CompletableFuture<?>[]::new)));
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
    if (drained != null) {
      throw new IllegalStateException("the disk is closed");
    }
    Transfer transfer = idleTransfers.isEmpty() ? new Transfer(this) : idleTransfers.pop();
    transfer.start(request, layout);
    active++;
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

  Seat seat(int column) {
    return seats.get(column);
  }

  void ended(Transfer transfer, boolean reusable) {
    if (reusable && idleTransfers.size() < MOST_IDLE_TRANSFERS) {
      idleTransfers.push(transfer);
    }
    active--;
    reportIfDrained();
  }

  private void reportIfDrained() {
    if (drained != null && active == 0) {
      drained.complete(null);
    }
  }

  private static Layout layoutOf(long sizeBytes, List<Column> columns) {
    return new Layout(sizeBytes, columns.stream().map(Column::extents).toList());
  }
}
