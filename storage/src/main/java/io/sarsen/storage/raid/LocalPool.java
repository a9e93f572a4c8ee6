package io.sarsen.storage.raid;

import io.netty.channel.EventLoop;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.PoolRequest;
import io.sarsen.storage.calibration.LoadPattern;
import io.sarsen.storage.calibration.Profiles;
import io.sarsen.storage.device.Device;
import io.sarsen.storage.device.DeviceFile;
import io.sarsen.storage.device.FileErrors;
import io.sarsen.storage.label.PoolAssembly;
import io.sarsen.storage.label.PoolGeometry;
import io.sarsen.storage.raid.PoolHealth.Fault;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * An open pool of this process's devices; {@link LocalPools} makes one. Any thread may ask about
 * it. The methods that change or measure it block, and may not be called on its loop.
 */
public final class LocalPool implements Pool, AutoCloseable {

  private static final long WATCH_NS = TimeUnit.MILLISECONDS.toNanos(500);
  private static final int SECTOR_BYTES = 512;
  private static final ThreadFactory THREADS = new DefaultThreadFactory("sarsen-pool", true);

  private final EventLoop loop;
  private final PoolGeometry layout;
  private final List<DeviceFile> files;
  private final Raid raid;
  private final Capacity capacity;
  private final long stallNs;
  private final AtomicBoolean closed = new AtomicBoolean();
  private final Future<?> watching;

  /** For the upkeep that blocks. */
  private final ScheduledExecutorService caretaker = Executors.newScheduledThreadPool(1, THREADS);

  private final Future<?> inspecting;

  LocalPool(
      EventLoop loop,
      PoolAssembly assembly,
      List<Device> devices,
      PoolProfile profile,
      Duration stall) {
    this.loop = loop;
    layout = assembly.layout();
    files = assembly.files();
    stallNs = stall.toNanos();
    raid = new Raid(loop, assembly, devices, Profiles.ofDevice(profile, layout.striping()));
    capacity = new Capacity(loop, raid, profile);
    long everyNs = Math.min(WATCH_NS, stallNs / 4);
    watching = loop.scheduleWithFixedDelay(this::watch, everyNs, everyNs, TimeUnit.NANOSECONDS);
    inspecting =
        caretaker.scheduleWithFixedDelay(
            this::inspect, 2 * everyNs, 2 * everyNs, TimeUnit.NANOSECONDS);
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
  public PoolProfile profile() {
    return capacity.current();
  }

  /**
   * {@inheritDoc}
   *
   * @throws IllegalArgumentException if the request lies outside the pool or its own buffer
   */
  @Override
  public void submit(PoolRequest request, long nowNs) {
    if (request.op != Op.FLUSH && !isInBounds(request)) {
      throw new IllegalArgumentException(
          "a %s of %d bytes at %d does not fit its buffer, or a pool of %d bytes"
              .formatted(request.op, request.length, request.offset, sizeBytes()));
    }
    raid.submit(request, layout.dataOffset(), false);
  }

  private boolean isInBounds(PoolRequest request) {
    long bits = request.offset | request.length;
    if (bits < 0 || bits % SECTOR_BYTES != 0 || request.length > sizeBytes() - request.offset) {
      return false;
    }
    return (request.op != Op.READ && request.op != Op.WRITE)
        || (request.length <= MAX_TRANSFER_BYTES
            && request.dataIndex >= 0
            && request.dataIndex + request.length <= request.data.capacity());
  }

  /** The pool's id, stripe unit and emulation, as its labels give them. */
  public PoolGeometry layout() {
    return layout;
  }

  public PoolHealth health() {
    return new PoolHealth(raid.members.stream().map(member -> member.faults.health()).toList());
  }

  /** The profile as calibrated, with no correction or override: the one to store for a restart. */
  public PoolProfile calibration() {
    return capacity.calibration();
  }

  /** How many times as long as calibrated requests now take; 1 if no longer. */
  public double slowdown() {
    return capacity.slowdown();
  }

  /** Measures the pool again, in use or not, and returns its new {@link #calibration}. */
  public PoolProfile calibrate() throws PoolException {
    requireOpenAndOffLoop();
    return capacity.calibrate();
  }

  /** Requests a second under this load, measured in under a second without touching any disk. */
  public double measure(LoadPattern workload) throws PoolException {
    requireOpenAndOffLoop();
    return capacity.throughput(workload);
  }

  /**
   * Makes {@link #profile} say this many random 4 KiB reads a second, and scales the other costs to
   * match, whatever is measured. Empty goes back to measuring. It lasts until the pool is closed.
   */
  public void overrideCapacity(OptionalDouble iops) throws PoolException {
    requireOpenAndOffLoop();
    if (iops.isPresent() && !(iops.getAsDouble() >= 1 && iops.getAsDouble() <= 1e9)) {
      throw new PoolException(
          "A capacity must be from 1 to 1,000,000,000 IOPS, not " + iops.getAsDouble() + ".");
    }
    capacity.override(iops);
  }

  /** Fails writes and flushes until {@link #clearFailure}, as a failed flush does. */
  public void distrust(String why) {
    requireOffLoop();
    loop.submit(
            () -> {
              raid.members.getFirst().faults.raise(Fault.FLUSH_FAILED, why);
              raid.failWrites();
            })
        .syncUninterruptibly();
  }

  /** The admin has dealt with the cause, and accepts that unflushed writes may have been lost. */
  public void clearFailure() throws PoolException {
    requireOpenAndOffLoop();
    for (DeviceFile file : files) {
      Optional<String> why = file.whyGone();
      if (why.isPresent()) {
        throw new PoolException(
            "%s is still gone: %s. Restore it and restart.".formatted(file.path(), why.get()));
      }
    }
    loop.submit(raid::clearFailure).syncUninterruptibly();
  }

  /**
   * Answers the requests that it has, flushes and lets the devices go. Close it before its loop.
   *
   * @throws PoolException if the flush failed; the pool is closed all the same
   */
  @Override
  public void close() throws PoolException {
    requireOffLoop();
    if (!closed.compareAndSet(false, true)) {
      return;
    }
    inspecting.cancel(false);
    caretaker.shutdown();
    CompletableFuture<IoStatus> flushed = new CompletableFuture<>();
    PoolRequest flush =
        new PoolRequest() {
          @Override
          public void complete(IoStatus status) {
            flushed.complete(status);
          }
        };
    flush.op = Op.FLUSH;
    flush.deadlineNs = System.nanoTime();
    loop.execute(() -> raid.drain(flush));
    IoStatus status = flushed.join();
    watching.cancel(false);
    loop.submit(() -> raid.members.forEach(PoolDevice::close)).syncUninterruptibly();
    raid.members.forEach(this::closeFile);
    if (status != IoStatus.OK) {
      throw new PoolException(
          "Pool %s was closed without a flush: %s."
              .formatted(layout.poolId(), FileErrors.why(status)));
    }
  }

  /**
   * Closing a file can block, so the loop never does it. A stalled device stays open and locked, or
   * its late write could land in another pool.
   */
  @SuppressWarnings("FutureReturnValueIgnored") // Nobody waits for a stalled device.
  private void closeFile(PoolDevice member) {
    DeviceFile file = files.get(member.position);
    if (member.closed.isDone()) {
      file.close();
    } else {
      member.closed.thenRunAsync(file::close);
    }
  }

  private void watch() {
    long nowNs = System.nanoTime();
    for (PoolDevice member : raid.members) {
      member.watch(nowNs, stallNs);
    }
    capacity.review(nowNs);
    raid.dispatcher.run();
  }

  private void inspect() {
    for (PoolDevice member : raid.members) {
      if (member.faults.health().fault() != Fault.GONE) {
        files.get(member.position).whyGone().ifPresent(why -> loop.execute(() -> member.lose(why)));
      }
    }
    capacity.recheckIfDue();
  }

  private void requireOpenAndOffLoop() throws PoolException {
    requireOffLoop();
    if (closed.get()) {
      throw new PoolException("Pool " + layout.poolId() + " is closed.");
    }
  }

  private void requireOffLoop() {
    if (loop.inEventLoop()) {
      throw new IllegalStateException("this would block the pool's own event loop");
    }
  }
}
