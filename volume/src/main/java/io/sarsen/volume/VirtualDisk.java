package io.sarsen.volume;

import static java.util.concurrent.CompletableFuture.allOf;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.runAsync;
import static java.util.concurrent.CompletableFuture.supplyAsync;

import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.MoveProgress;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.workload.Activity;
import io.sarsen.scheduler.workload.TraceBuffer;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.mapping.DiskMapping;
import io.sarsen.volume.move.ColumnMove;
import io.sarsen.volume.move.MoveSpec;
import io.sarsen.volume.queue.FlowHandle;
import io.sarsen.volume.queue.PoolQueue;
import io.sarsen.volume.queue.SubRequest;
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

  private static final int MAX_IDLE_SPLITS = 256;

  final WorkloadRecorder recorder;

  private final EventLoop loop;
  private final ArrayDeque<SplitRequest> idleSplits = new ArrayDeque<>();

  private volatile List<FlowHandle> flows;
  private volatile DiskMapping mapping;
  private volatile List<Column> columns;
  private volatile @Nullable ColumnMove activeMove;

  /** Completes once the columns that moves have left behind have no request of this disk. */
  private volatile CompletableFuture<?> released = completedFuture(null);

  private RequestGeneration generation = new RequestGeneration();
  private volatile boolean closed;

  private VirtualDisk(DiskMapping mapping, List<Column> columns, List<FlowHandle> flows) {
    this.loop = flows.getFirst().queue().loop();
    this.mapping = mapping;
    this.columns = List.copyOf(columns);
    this.flows = flows;
    recorder = new WorkloadRecorder(columns.getFirst());
  }

  public static CompletableFuture<VirtualDisk> open(long sizeBytes, List<Column> columns) {
    DiskMapping mapping = mappingOf(sizeBytes, columns);
    return Column.openFlows(columns).thenApply(flows -> new VirtualDisk(mapping, columns, flows));
  }

  /** Opens a disk that an earlier owner may have left in the middle of a move. */
  public static CompletableFuture<VirtualDisk> open(
      long sizeBytes, List<Column> columns, @Nullable MoveSpec move) {
    return open(sizeBytes, columns)
        .thenCompose(
            disk ->
                move == null
                    ? completedFuture(disk)
                    : disk.begin(move, /* inherited= */ move.switching()).thenApply(_ -> disk));
  }

  /**
   * Takes a larger size, further extents, and new contracts and shares, under load. A move that is
   * no longer given is over: committed if its destination is now among the columns, and otherwise
   * abandoned. None of this waits for a pool.
   */
  public CompletableFuture<Void> update(
      long sizeBytes, List<Column> newColumns, @Nullable MoveSpec move) {
    ColumnMove moving = activeMove;
    boolean commits = moving != null && moving.leadsTo(newColumns.get(moving.column));
    List<PoolQueue> queues = new ArrayList<>(flows.stream().map(FlowHandle::queue).toList());
    if (moving != null && commits && moving.mayBeCommitted()) {
      queues.set(moving.column, moving.destinationFlow().queue());
    }
    if (sizeBytes < sizeBytes()
        || !queues.equals(newColumns.stream().map(Column::queue).toList())) {
      throw new IllegalArgumentException(
          "a disk can neither shrink nor change pools without a copy");
    }
    if (moving != null && move != null && sizeBytes != sizeBytes()) {
      throw new IllegalArgumentException("a disk cannot grow while it moves");
    }
    DiskMapping newMapping = mappingOf(sizeBytes, newColumns);
    return runAsync(
            () -> {
              if (moving != null && (move == null || !moving.leadsTo(move.destination()))) {
                end(moving, commits);
              }
              mapping = newMapping;
              columns = List.copyOf(newColumns);
            },
            loop)
        .thenCompose(_ -> allOf(changeFlows(), follow(move)));
  }

  public MoveProgress moveProgress() {
    ColumnMove moving = activeMove;
    if (moving != null) {
      return moving.progress();
    }
    return released.isDone()
        ? MoveProgress.RELEASED
        : new MoveProgress(MoveProgress.State.WORKING, 0, null);
  }

  /** Takes no more requests, and closes its flows once the last one has been answered. */
  public CompletableFuture<Void> close() {
    return runAsync(() -> closed = true, loop)
        .thenComposeAsync(_ -> earlierRequests(), loop)
        .thenComposeAsync(
            _ -> {
              ColumnMove moving = activeMove;
              if (moving != null) {
                end(moving, /* committed= */ false);
              }
              return released;
            },
            loop)
        .thenCompose(
            _ -> allOf(flows.stream().map(FlowHandle::close).toArray(CompletableFuture<?>[]::new)));
  }

  /** The disk's workload since the last call; nothing if it had no requests. */
  public CompletableFuture<Optional<Activity>> takeActivity() {
    return supplyAsync(
        () -> Optional.ofNullable(recorder.take(columns.getFirst(), System.nanoTime())), loop);
  }

  /**
   * The reads and writes that were answered since the last call with this id. A disk has one
   * recording at a time, and fails with IllegalStateException for any other.
   */
  public CompletableFuture<TraceBuffer.Batch> trace(String id, boolean first, boolean last) {
    return supplyAsync(() -> recorder.trace(id, first, last, System.nanoTime()), loop);
  }

  /** The delays of the disk's requests to one of its pools. Any thread may take from it. */
  public DelayMeter meter(int column) {
    return flow(column).meter();
  }

  @Override
  public EventLoop loop() {
    return loop;
  }

  @Override
  public long sizeBytes() {
    return mapping.sizeBytes();
  }

  @Override
  public void submit(VolumeRequest request) {
    if (closed) {
      throw new IllegalStateException("the disk is closed");
    }
    SplitRequest split =
        idleSplits.isEmpty() ? new SplitRequest(this, generation) : idleSplits.pop();
    split.start(request, mapping, generation);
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
      iops += current.get(i).queue().assuredIops(current.get(i).contract());
    }
    return iops;
  }

  @Override
  public double assuredBytesPerSecond() {
    return columns.stream()
        .mapToDouble(column -> column.queue().assuredBytesPerSecond(column.contract()))
        .sum();
  }

  @Override
  public long maxUnmapBytes() {
    return columns.stream().mapToLong(column -> column.queue().maxUnmapBytes()).min().orElseThrow();
  }

  @Override
  public double reservedShare() {
    List<Column> current = columns;
    double share = 0;
    for (int i = 0; i < current.size(); i++) {
      share += current.get(i).share();
    }
    return share / current.size();
  }

  @Override
  public CompletableFuture<Boolean> flushInBackground() {
    List<FlowHandle> all = new ArrayList<>(flows);
    ColumnMove moving = activeMove;
    if (moving != null) {
      all.add(moving.destinationFlow());
    }
    return all.stream()
        .map(flow -> flow.queue().flushInBackground().thenApply(IoStatus.OK::equals))
        .reduce(completedFuture(true), (a, b) -> a.thenCombine(b, Boolean::logicalAnd));
  }

  void route(SubRequest sub, int column, long columnOffset) {
    ColumnMove moving = activeMove;
    if (moving != null && moving.column == column && moving.mirror.takes(sub.op)) {
      moving.mirror.submit(sub.divert(flow(column)), columnOffset);
    } else {
      sub.start(flow(column));
    }
  }

  void ended(SplitRequest split, boolean reusable) {
    if (reusable && idleSplits.size() < MAX_IDLE_SPLITS) {
      idleSplits.push(split);
    }
  }

  private FlowHandle flow(int column) {
    return flows.get(column);
  }

  private CompletableFuture<Void> changeFlows() {
    return allOf(
        IntStream.range(0, flows.size())
            .mapToObj(column -> columns.get(column).applyTo(flow(column)))
            .toArray(CompletableFuture<?>[]::new));
  }

  private CompletableFuture<Void> follow(@Nullable MoveSpec move) {
    ColumnMove moving = activeMove;
    if (move == null || closed) {
      return completedFuture(null);
    }
    if (moving == null) {
      return begin(move, /* inherited= */ false);
    }
    return allOf(
        move.destination().applyTo(moving.destinationFlow()),
        runAsync(() -> moving.follow(move), loop));
  }

  private CompletableFuture<Void> begin(MoveSpec move, boolean inherited) {
    return ColumnMove.open(
            move, columns.get(move.column()), flow(move.column()), loop, this::quiesce)
        .thenAcceptAsync(
            opened -> {
              if (inherited) {
                opened.inherit();
              }
              activeMove = opened;
              opened.follow(move);
            },
            loop);
  }

  private void end(ColumnMove moving, boolean committed) {
    CompletableFuture<?> left;
    if (committed) {
      FlowHandle source = flow(moving.column);
      List<FlowHandle> switched = new ArrayList<>(flows);
      switched.set(moving.column, moving.destinationFlow());
      flows = List.copyOf(switched);
      left = allOf(moving.switchOver(), earlierRequests()).thenCompose(_ -> source.close());
    } else {
      left = moving.abandon();
    }
    // In this order, so that no thread sees the move gone and its side released too soon.
    released = allOf(released, left);
    activeMove = null;
  }

  /** Completes, on the loop, once all that was started before now has been answered. */
  private CompletableFuture<?> quiesce() {
    return allOf(released, earlierRequests()).thenRunAsync(() -> {}, loop);
  }

  private CompletableFuture<?> earlierRequests() {
    RequestGeneration earlier = generation;
    generation = earlier.next();
    return earlier.answered();
  }

  private static DiskMapping mappingOf(long sizeBytes, List<Column> columns) {
    return new DiskMapping(sizeBytes, columns.stream().map(Column::extents).toList());
  }
}
