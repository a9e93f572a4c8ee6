package io.sarsen.volume;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElseGet;
import static java.util.concurrent.CompletableFuture.allOf;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.ColumnReport;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.scheduler.meter.RequestTiming;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.mirror.ColumnRequest;
import io.sarsen.volume.mirror.CopyBudget;
import io.sarsen.volume.mirror.Mirror;
import io.sarsen.volume.mirror.MirrorSpec;
import io.sarsen.volume.queue.FlowHandle;
import io.sarsen.volume.queue.SubRequest;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Sends a column's requests straight to its pool while it has one replica, and otherwise through a
 * {@link Mirror}. It belongs to the disk's loop.
 */
final class ColumnRouter {
  private final EventLoop loop;
  private final CopyBudget budget;
  private final Supplier<CompletableFuture<?>> earlierRequests;
  private volatile Map<String, FlowIo> ios = Map.of();
  private volatile String primaryPool = "";
  private volatile @Nullable FlowHandle primary;
  private volatile @Nullable Mirror mirror;

  /** The delays of mirrored requests as the disk saw them, each counted once. */
  private volatile @Nullable DelayMeter meter;

  private long latencyNs;

  ColumnRouter(EventLoop loop, CopyBudget budget, Supplier<CompletableFuture<?>> earlierRequests) {
    this.loop = loop;
    this.budget = budget;
    this.earlierRequests = earlierRequests;
  }

  /**
   * Opens the flows that a layout needs. Any thread may call it, one call at a time.
   *
   * @return the step that applies it on the loop, which adds to {@code changes} what is left to do
   */
  CompletableFuture<Runnable> prepare(
      DiskLayout layout, int column, List<CompletableFuture<?>> changes) {
    Map<String, CompletableFuture<FlowIo>> next = new LinkedHashMap<>();
    for (DiskLayout.Replica replica : layout.columns().get(column)) {
      Column place = replica.place();
      if (place != null) {
        FlowIo known = ios.get(replica.member().pool());
        next.put(
            replica.member().pool(),
            known != null && known.flow.queue().equals(place.queue())
                ? completedFuture(known)
                : place.openFlow().thenApply(flow -> new FlowIo(flow, loop, earlierRequests)));
      }
    }
    return allOf(next.values().toArray(CompletableFuture<?>[]::new))
        .thenApply(
            _ ->
                () -> {
                  Map<String, FlowIo> opened = new LinkedHashMap<>();
                  next.forEach((pool, io) -> opened.put(pool, io.join()));
                  apply(layout, column, opened, changes);
                });
  }

  /** Whether the layout keeps the data where it is, or has a mirror to move it. */
  boolean canFollow(DiskLayout layout, int column) {
    return mirror != null || flow().queue().equals(layout.primaryPlace(column).queue());
  }

  long latencyNs() {
    return latencyNs;
  }

  FlowHandle flow() {
    return requireNonNull(primary);
  }

  void route(SubRequest sub, long columnOffset, VolumeRequest whole, long nowNs) {
    boolean background = whole.background;
    Mirror current = mirror;
    if (current != null && current.tryRetire()) {
      current = null;
      mirror = null;
    }
    if (current == null && !background) {
      sub.start(flow(), nowNs);
      return;
    }
    ColumnRequest request =
        new ColumnRequest(
            background ? ColumnRequest.Purpose.BACKGROUND : ColumnRequest.Purpose.TENANT,
            sub.op,
            columnOffset,
            sub.length);
    request.fua = sub.fua;
    request.firstWrite = sub.firstWrite;
    request.portion = sub.portion;
    request.waitedNs = sub.waitedNs;
    request.replaceable = sub.replaceable;
    request.copy = whole.copy;
    sub.divert(flow());
    request.with(sub.data, sub.dataIndex).then(done -> answer(whole, sub, done));
    if (current == null) {
      requireNonNull(ios.get(primaryPool)).submit(request);
    } else {
      current.submit(request);
    }
  }

  Stream<CompletableFuture<?>> earlierRequests() {
    return ios.values().stream().map(FlowIo::earlierParts);
  }

  CompletableFuture<Boolean> flushInBackground() {
    Mirror current = mirror;
    return current != null
        ? current.flush()
        : flow().queue().flushInBackground().thenApply(IoStatus.OK::equals);
  }

  /** Any thread may ask. */
  ColumnReport report() {
    Mirror current = mirror;
    return current == null ? ColumnReport.NONE : current.report();
  }

  /** Any thread may take them. */
  VirtualDisk.Measurements takeMeasurements() {
    Map<String, Measurement> byPool = new LinkedHashMap<>();
    ios.forEach((pool, io) -> byPool.put(pool, io.flow.meter().take()));
    DelayMeter own = meter;
    Measurement whole = own == null ? Measurement.NONE : own.take();
    Measurement ofPrimary = byPool.getOrDefault(primaryPool, Measurement.NONE);
    return new VirtualDisk.Measurements(
        mirror != null ? whole : own == null ? ofPrimary : whole.plus(ofPrimary), byPool);
  }

  void stopWaiting() {
    Mirror current = mirror;
    if (current != null) {
      current.stopWaiting();
    }
  }

  CompletableFuture<?> close() {
    Mirror current = mirror;
    return current != null ? current.close() : requireNonNull(ios.get(primaryPool)).close();
  }

  private void apply(
      DiskLayout layout,
      int column,
      Map<String, FlowIo> opened,
      List<CompletableFuture<?>> changes) {
    boolean inUse = primary != null;
    List<MirrorSpec.Member> members = new ArrayList<>();
    for (DiskLayout.Replica replica : layout.columns().get(column)) {
      FlowIo io = opened.get(replica.member().pool());
      if (io != null) {
        changes.add(
            io.follow(requireNonNull(replica.place()), replica.bitmap(), layout.areas().vacant()));
      }
      members.add(replica.member().with(io));
    }
    ios = opened;
    primaryPool = layout.primary(column).member().pool();
    primary = requireNonNull(opened.get(primaryPool)).flow;
    Contract contract = layout.primaryPlace(column).contract();
    latencyNs = contract.latencyNs();
    MirrorSpec spec = new MirrorSpec(layout.spanBytes(), contract, members, layout.scrubId());
    Mirror current = mirror;
    if (current != null) {
      current.update(spec);
      mirror = current.tryRetire() ? null : current;
    } else if (members.size() > 1) {
      meter = requireNonNullElseGet(meter, DelayMeter::new);
      mirror = new Mirror(spec, new LoopTimers(loop), budget, inUse ? earlierRequests.get() : null);
    }
  }

  /** A request that no replica has seen is answered later, as a volume's must be. */
  private void answer(VolumeRequest whole, SubRequest sub, ColumnRequest done) {
    RequestTiming timing = done.timing;
    if (timing != null && !done.isSpare()) {
      timing.arrivalNs -= done.heldNs;
      timing.startNs -= done.delayedNs;
      requireNonNull(meter).record(timing, System.nanoTime());
    }
    whole.copies = done.copies;
    sub.mapped = done.mapped;
    sub.runBytes = done.runBytes;
    sub.replacement = done.replacement;
    IoStatus status = requireNonNull(done.status);
    if (timing == null) {
      loop.execute(() -> sub.finishDiverted(status));
    } else {
      sub.finishDiverted(status);
    }
  }
}
