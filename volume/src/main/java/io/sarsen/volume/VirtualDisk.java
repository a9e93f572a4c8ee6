package io.sarsen.volume;

import static java.util.concurrent.CompletableFuture.allOf;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.runAsync;
import static java.util.concurrent.CompletableFuture.supplyAsync;

import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.ColumnReport;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.scheduler.workload.Activity;
import io.sarsen.scheduler.workload.TraceBuffer;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.loop.InputWatch;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.mapping.DiskMapping;
import io.sarsen.volume.mirror.CopyBudget;
import io.sarsen.volume.queue.SubRequest;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A disk made of one column of extents, or striped over several. It lives on one loop for as long
 * as it is open. The methods that return a future may be called from any thread; those that change
 * it, one at a time.
 */
public final class VirtualDisk implements BackingDisk {
  /**
   * What requests have experienced since the last call.
   *
   * @param whole each request once, as the disk saw it
   * @param byPool as each replica's pool saw them
   */
  public record Measurements(Measurement whole, Map<String, Measurement> byPool) {}

  private static final int MAX_IDLE_SPLITS = 256;

  final WorkloadRecorder recorder = new WorkloadRecorder();
  private final EventLoop loop;
  private final List<ColumnRouter> routers;
  private final ArrayDeque<SplitRequest> idleSplits = new ArrayDeque<>();
  private volatile DiskLayout layout;
  private volatile DiskMapping mapping;
  private DiskMapping storeMapping;
  private RequestGeneration generation = new RequestGeneration();
  private volatile boolean closed;

  private VirtualDisk(DiskLayout layout, CopyBudget budget, EventLoop loop) {
    this.layout = layout;
    mapping = layout.mapping();
    storeMapping = layout.storeMapping();
    this.loop = loop;
    routers =
        layout.columns().stream()
            .map(_ -> new ColumnRouter(loop, budget, this::earlierRequests))
            .toList();
  }

  /** Opens a disk with one copy. */
  public static CompletableFuture<VirtualDisk> open(long sizeBytes, List<Column> columns) {
    return open(DiskLayout.of(sizeBytes, columns), new CopyBudget());
  }

  /** Opens a disk that an earlier owner may have left with writes under way. */
  public static CompletableFuture<VirtualDisk> open(DiskLayout layout, CopyBudget budget) {
    return open(layout, budget, layout.homeLoop());
  }

  /** The same on any loop. */
  public static CompletableFuture<VirtualDisk> open(
      DiskLayout layout, CopyBudget budget, EventLoop loop) {
    VirtualDisk disk = new VirtualDisk(layout, budget, loop);
    return disk.follow(layout).thenApply(_ -> disk);
  }

  /**
   * Takes a larger size, further extents, other replicas, and new contracts and shares, under load.
   * None of this waits for a pool.
   */
  public CompletableFuture<Void> update(DiskLayout latest) {
    if (latest.sizeBytes() < sizeBytes()
        || latest.columns().size() != routers.size()
        || !IntStream.range(0, routers.size()).allMatch(i -> routers.get(i).canFollow(latest, i))) {
      throw new IllegalArgumentException(
          "a disk can neither shrink nor change pools without a copy");
    }
    return follow(latest);
  }

  /** Any thread may ask. */
  public List<ColumnReport> reports() {
    return routers.stream().map(ColumnRouter::report).toList();
  }

  @Override
  public CompletableFuture<?> drained() {
    return completedFuture(routers)
        .thenComposeAsync(
            all ->
                allOf(
                    Stream.concat(
                            Stream.of(earlierRequests()),
                            all.stream().flatMap(ColumnRouter::earlierRequests))
                        .toArray(CompletableFuture<?>[]::new)),
            loop);
  }

  /** It is about to be closed, and gets no more updates. No request waits for one from now on. */
  public void stopWaiting() {
    loop.execute(() -> routers.forEach(ColumnRouter::stopWaiting));
  }

  /** Takes no more requests, and closes its flows once the last one has been answered. */
  public CompletableFuture<Void> close() {
    return runAsync(() -> closed = true, loop)
        .thenComposeAsync(_ -> earlierRequests(), loop)
        .thenComposeAsync(
            _ ->
                allOf(
                    routers.stream().map(ColumnRouter::close).toArray(CompletableFuture<?>[]::new)),
            loop);
  }

  /** The disk's workload since the last call; nothing if it had no requests. */
  public CompletableFuture<Optional<Activity>> takeActivity() {
    return supplyAsync(() -> Optional.ofNullable(recorder.take(System.nanoTime())), loop);
  }

  /**
   * The reads and writes that were answered since the last call with this id. A disk has one
   * recording at a time, and fails with IllegalStateException for any other.
   */
  public CompletableFuture<TraceBuffer.Batch> trace(String id, boolean first, boolean last) {
    return supplyAsync(() -> recorder.trace(id, first, last, System.nanoTime()), loop);
  }

  /** The delays of the disk's requests to one column. Any thread may take them. */
  public Measurements takeMeasurements(int column) {
    return routers.get(column).takeMeasurements();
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
    assert loop.inEventLoop();
    if (closed) {
      loop.execute(() -> request.complete(IoStatus.UNAVAILABLE));
      return;
    }
    SplitRequest split =
        idleSplits.isEmpty() ? new SplitRequest(this, generation) : idleSplits.pop();
    split.start(request, request.inStore ? storeMapping : mapping, generation);
  }

  @Override
  public boolean cancel(VolumeRequest request) {
    return request.progress != null && request.progress.cancel();
  }

  @Override
  public double assuredIops() {
    return sumOfSlowest(place -> place.queue().assuredIops(place.contract()));
  }

  @Override
  public double assuredBytesPerSecond() {
    return sumOfSlowest(place -> place.queue().assuredBytesPerSecond(place.contract()));
  }

  @Override
  public double spareIops() {
    return sumOfSlowest(place -> place.queue().assuredIops(Contract.BEST_EFFORT));
  }

  @Override
  public double spareBytesPerSecond() {
    return sumOfSlowest(place -> place.queue().assuredBytesPerSecond(Contract.BEST_EFFORT));
  }

  @Override
  public long maxUnmapBytes() {
    DiskLayout current = layout;
    return IntStream.range(0, routers.size())
        .boxed()
        .flatMap(current::places)
        .mapToLong(place -> place.queue().maxUnmapBytes())
        .min()
        .orElseThrow();
  }

  @Override
  public double reservedShare() {
    return sumOfSlowest(Column::share) / routers.size();
  }

  @Override
  public CompletableFuture<Boolean> flushInBackground() {
    return completedFuture(routers)
        .thenComposeAsync(
            all ->
                closed
                    ? completedFuture(false)
                    : all.stream()
                        .map(ColumnRouter::flushInBackground)
                        .reduce(
                            completedFuture(true), (a, b) -> a.thenCombine(b, Boolean::logicalAnd)),
            loop);
  }

  void route(SubRequest sub, int column, long columnOffset, VolumeRequest whole, long nowNs) {
    routers.get(column).route(sub, columnOffset, whole, nowNs);
  }

  int columns() {
    return routers.size();
  }

  /** A disk with a latency needs to know how long its next commands wait in their socket. */
  void watchInput(long nowNs) {
    long latencyNs = routers.getFirst().latencyNs();
    if (latencyNs > 0) {
      InputWatch.watchFor(latencyNs, nowNs);
    }
  }

  void ended(SplitRequest split, boolean reusable) {
    if (reusable && idleSplits.size() < MAX_IDLE_SPLITS) {
      idleSplits.push(split);
    }
  }

  /** The mapping and the routers change in one turn of the loop. */
  private CompletableFuture<Void> follow(DiskLayout latest) {
    DiskMapping newMapping = latest.mapping();
    DiskMapping newStoreMapping = latest.storeMapping();
    List<CompletableFuture<?>> changes = new ArrayList<>();
    List<CompletableFuture<Runnable>> steps =
        IntStream.range(0, routers.size())
            .mapToObj(column -> routers.get(column).prepare(latest, column, changes))
            .toList();
    return allOf(steps.toArray(CompletableFuture<?>[]::new))
        .thenComposeAsync(
            _ -> {
              layout = latest;
              mapping = newMapping;
              storeMapping = newStoreMapping;
              steps.forEach(step -> step.join().run());
              return allOf(changes.toArray(CompletableFuture<?>[]::new));
            },
            loop);
  }

  /** It is asked for each command, so it allocates nothing. */
  private double sumOfSlowest(ToDoubleFunction<Column> figure) {
    List<List<DiskLayout.Replica>> columns = layout.columns();
    double sum = 0;
    for (int i = 0; i < columns.size(); i++) {
      double lowest = Double.MAX_VALUE;
      for (int j = 0; j < columns.get(i).size(); j++) {
        Column place = columns.get(i).get(j).place();
        lowest = place == null ? lowest : Math.min(lowest, figure.applyAsDouble(place));
      }
      sum += lowest;
    }
    return sum;
  }

  private CompletableFuture<?> earlierRequests() {
    RequestGeneration earlier = generation;
    generation = earlier.next();
    return earlier.answered();
  }
}
