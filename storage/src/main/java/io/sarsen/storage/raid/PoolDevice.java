package io.sarsen.storage.raid;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Priority.ServiceClass;
import io.sarsen.scheduler.Striping;
import io.sarsen.scheduler.device.DeviceProfile;
import io.sarsen.scheduler.device.DeviceQueue;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.calibration.SlowdownEstimator;
import io.sarsen.storage.device.Device;
import io.sarsen.storage.device.DeviceFile;
import io.sarsen.storage.device.FileErrors;
import io.sarsen.storage.raid.PoolHealth.Fault;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** One device of a pool, with level 2 in front of it. Only the pool's loop touches it. */
final class PoolDevice {

  private static final ByteBuf ZEROS =
      IoBuffers.allocate(Striping.MAX_IO_BYTES).setZero(0, Striping.MAX_IO_BYTES);

  /** After its first step an unmap is spare work, behind that which is already queued. */
  private static final long UNMAP_STEP_DEADLINE_NS = 250_000_000;

  /** Overwrites succeed on a full file system, so the fault can only be cleared by a timeout. */
  private static final long FULL_SHOWN_NS = 60_000_000_000L;

  private static final int SPARE_PARTS_KEPT = 1024;

  final int position;
  final DeviceFaults faults;
  final SlowdownEstimator estimator;

  final CompletableFuture<@Nullable Void> closed = new CompletableFuture<>();

  private final Raid raid;
  private final DeviceFile file;
  private final Device device;
  private final DeviceQueue<DevicePart> queue;

  /** The flush of the device itself, which all flush requests share. It belongs to no request. */
  private final DevicePart flush = new DevicePart(this);

  private final List<DevicePart> inFlight = new ArrayList<>();
  private final ArrayDeque<DevicePart> spare = new ArrayDeque<>();

  /** Unmaps between two steps. They take turns, so that many cost the others no more than one. */
  private final ArrayDeque<DevicePart> unmapsWaiting = new ArrayDeque<>();

  private final Runnable wake = this::wake;
  private boolean unmapStepQueued;
  private boolean wakeScheduled;
  private int abandoned;
  private boolean flushing;
  private boolean flushAbandoned;
  private long fullAtNs;
  private boolean closing;

  PoolDevice(Raid raid, int position, DeviceFile file, Device device, DeviceProfile profile) {
    this.raid = raid;
    this.position = position;
    this.file = file;
    this.device = device;
    faults = new DeviceFaults(file.path());
    queue = new DeviceQueue<>(profile, flush);
    estimator = new SlowdownEstimator(profile.cost());
  }

  void reprofile(CostModel cost, int depth, boolean sortByAddress) {
    queue.reprofile(new DeviceProfile(cost, depth, sortByAddress));
    raid.dispatcher.wake(position);
  }

  void setFlushBudget(long budgetNs) {
    queue.setFlushBudget(budgetNs);
    raid.dispatcher.wake(position);
  }

  int maxIoBytes() {
    return queue.maxIoBytes();
  }

  boolean isBackingOff() {
    return queue.isBackingOff();
  }

  int blockBytes() {
    return device.blockBytes();
  }

  /**
   * Returns whether zeroing takes as long as writing. A hard disk that takes a command to zero
   * still has to write every sector.
   */
  boolean isSlowToZero() {
    return !file.punches() || (file.isBlockDevice() && profile().sortByAddress());
  }

  DeviceProfile profile() {
    return queue.profile();
  }

  /** Returns a blank part of this job. The caller sets its operation and then enqueues it. */
  DevicePart newPart(RaidRequest job) {
    DevicePart part = spare.isEmpty() ? new DevicePart(this) : spare.pop();
    part.job = job;
    part.copyPriority(job.request());
    part.continuing = false;
    part.unmapEnd = 0;
    job.partsLeft++;
    return part;
  }

  /** Has a request wait until the writes that have ended are stable, unless they are. */
  void flushFor(RaidRequest job) {
    if (!queue.isClean()) {
      DevicePart part = newPart(job);
      part.io.set(Op.FLUSH, 0, 0);
      enqueue(part);
    }
  }

  void enqueue(DevicePart part) {
    enqueue(part, raid.dispatcher.nowNs());
  }

  void enqueue(DevicePart part, long nowNs) {
    part.op = part.io.op;
    part.offset = part.io.offset;
    // An unmap leaves the head about where it starts, however far it reaches.
    part.length = part.io.carriesData() ? part.io.length : 0;
    queue.add(part, nowNs);
    raid.dispatcher.wake(position);
  }

  @SuppressWarnings("ReferenceEquality") // A request is its identity.
  void promote(IoRequest request, long nowNs) {
    queue.promote(part -> !part.continuing && part.job().request() == request, request, nowNs);
    raid.dispatcher.wake(position);
  }

  /** Starts or refuses one waiting part, and says whether there may be another to start. */
  boolean startNext(long nowNs) {
    boolean gone = faults.has(Fault.GONE);
    // A stalled write could land on top of a newer one, so nothing follows it until it is back.
    boolean refusing = gone || isStalled();
    DevicePart part = refusing ? queue.withdraw() : queue.poll(nowNs);
    if (part == null) {
      wakeAfterPause(nowNs);
      return false;
    }
    if (part == flush) {
      startFlush(nowNs);
      return queue.hasBacklog();
    }
    part.job().started(part);
    raid.promisedRequests += part.latencyNs > 0 && !part.isSpare() ? 1 : 0;
    if (refusing) {
      retire(part, gone ? IoStatus.FAILED : IoStatus.UNAVAILABLE);
    } else if (raid.refuses(part.op)) {
      queue.complete(part, false, nowNs);
      retire(part, IoStatus.FAILED);
    } else {

      part.slot = inFlight.size();
      inFlight.add(part);
      estimator.started(nowNs);
      // A pool is rated by what its own loop carries.
      part.io.mayChangeLoops = part.isSpare() && !part.job().calibrating;
      part.io.sendTo(device);
    }
    return queue.hasBacklog();
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It is never cancelled.
  private void wakeAfterPause(long nowNs) {
    long atNs = queue.wakeAtNs(nowNs);
    if (atNs != DeviceQueue.NEVER && !wakeScheduled) {
      wakeScheduled = true;
      raid.loop.schedule(wake, atNs - nowNs, TimeUnit.NANOSECONDS);
    }
  }

  private void wake() {
    wakeScheduled = false;
    raid.dispatcher.wake(position);
    raid.dispatcher.run();
  }

  void finished(DevicePart part, IoStatus status) {
    long nowNs = System.nanoTime();
    if (part == flush) {
      flushed(status, nowNs);
      return;
    }
    DevicePart last = inFlight.removeLast();
    if (last != part) {
      last.slot = part.slot;
      inFlight.set(part.slot, last);
    }
    queue.complete(part, status == IoStatus.OK, nowNs);
    boolean predictable =
        status == IoStatus.OK
            && part.job != null
            && part.io.carriesData()
            && !flushing
            && (blockBytes() == 0 || (part.offset | part.length) % blockBytes() == 0);
    estimator.finished(
        part.op,
        part.offset,
        part.length,
        predictable,
        queue.hasBacklog() && !queue.isBackingOff(),
        nowNs);

    if (status != IoStatus.OK) {
      recordError(part, status, nowNs);
    }
    if (part.job == null) {
      part.io.data().release();
      abandoned--;
      stalledIoReturned();
    } else {
      raid.accountWork(part);
      if (status == IoStatus.OK && part.unmapEnd > 0) {
        continueUnmap(part, nowNs);
      } else {
        retire(part, status);
      }
    }
    if (queue.hasBacklog()) {
      raid.dispatcher.wake(position);
    }
    raid.dispatcher.run(nowNs);
  }

  /** Goes on from where the device stopped, with zeros where it would not unmap. */
  private void continueUnmap(DevicePart part, long nowNs) {
    long doneBytes = part.op == Op.UNMAP ? part.io.runBytes : part.length;
    long offset = part.offset + doneBytes;
    if (offset == part.unmapEnd || raid.isClosing()) {
      retire(part, offset == part.unmapEnd ? IoStatus.OK : IoStatus.UNAVAILABLE);
      return;
    }
    if (doneBytes == 0) {
      // Ending on a boundary lets a device that unmaps only whole blocks take over again.
      long boundary = (offset / Striping.MAX_IO_BYTES + 1) * Striping.MAX_IO_BYTES;
      part.io.set(Op.WRITE, offset, ZEROS, 0, (int) (Math.min(boundary, part.unmapEnd) - offset));
    } else {
      part.io.set(Op.UNMAP, offset, part.unmapEnd - offset);
    }
    unmapsWaiting.add(part);
    unmapStepQueued &= !part.continuing;
    queueUnmapStep(nowNs);
  }

  private void endUnmapStep(DevicePart part, long nowNs) {
    if (part.continuing) {
      part.continuing = false;
      unmapStepQueued = false;
      queueUnmapStep(nowNs);
    }
  }

  private void queueUnmapStep(long nowNs) {
    DevicePart part = unmapStepQueued ? null : unmapsWaiting.poll();
    if (part != null) {
      unmapStepQueued = true;
      part.continuing = true;
      part.serviceClass = ServiceClass.SPARE;
      part.deadlineNs = nowNs + UNMAP_STEP_DEADLINE_NS;
      enqueue(part);
    }
  }

  private void recordError(DevicePart part, IoStatus status, long nowNs) {
    String what =
        "%s at byte %d failed: %s"
            .formatted(
                part.op.name().toLowerCase(Locale.ROOT), part.offset, FileErrors.why(status));
    if (status == IoStatus.FAILED) {
      setGone(what);
    } else if (status == IoStatus.NO_SPACE) {
      fullAtNs = nowNs;
      faults.raise(Fault.FULL, what);
    } else {
      faults.raise(Fault.IO_ERROR, what);
    }
  }

  void setGone(String why) {
    faults.raise(Fault.GONE, why);
    raid.failWrites();
    raid.dispatcher.wake(position);
  }

  private void startFlush(long nowNs) {
    if (raid.refuses(Op.FLUSH)) {
      endFlush(false, nowNs);
    } else {
      flushing = true;
      flush.io.set(Op.FLUSH, 0, 0);
      flush.io.sendTo(device);
    }
  }

  private void endFlush(boolean stable, long nowNs) {
    queue.complete(flush, stable, nowNs);
    for (DevicePart part; (part = queue.pollFlushed()) != null; ) {
      part.job().started(part);
      retire(part, stable ? IoStatus.OK : IoStatus.FAILED);
    }
  }

  /**
   * Handles the end of a flush. One that fails is never tried again: the kernel reports a lost
   * write once and forgets it.
   */
  private void flushed(IoStatus status, long nowNs) {
    flushing = false;
    endFlush(status == IoStatus.OK, nowNs);
    estimator.flushed(nowNs);
    raid.dispatcher.wake(position);
    if (status != IoStatus.OK) {
      faults.raise(
          Fault.FLUSH_FAILED, "a flush failed, and writes may be lost: " + FileErrors.why(status));
      raid.failWrites();
    }
    flushAbandoned = false;
    stalledIoReturned();
    raid.dispatcher.run();
  }

  /** Completes a part that is not in flight. */
  void retire(DevicePart part, IoStatus status) {
    endUnmapStep(part, raid.dispatcher.nowNs());
    raid.partEnded(this, part, status);
    part.job = null;
    if (spare.size() < SPARE_PARTS_KEPT) {
      spare.push(part);
    }
  }

  /** Times out stalled I/O. The device still has the operation, so its buffer is retained. */
  void checkStalls(long nowNs, long stallNs) {
    boolean wasStalled = isStalled();
    for (DevicePart part : inFlight) {
      if (part.job != null && nowNs - part.startedAtNs() > stallNs) {
        endUnmapStep(part, nowNs);
        part.io.data().retain();
        abandoned++;
        raid.partEnded(this, part, IoStatus.UNAVAILABLE);
        part.job = null;
      }
    }
    flushAbandoned |= flushing && nowNs - flush.startedAtNs() > stallNs;
    if (isStalled() && !wasStalled) {
      faults.raise(Fault.STALLED, "a request has had no answer for " + stallNs / 1_000_000 + " ms");
      raid.dispatcher.wake(position);
    }
    if (nowNs - fullAtNs > FULL_SHOWN_NS) {
      faults.drop(Fault.FULL);
    }
  }

  private boolean isStalled() {
    return abandoned > 0 || flushAbandoned;
  }

  private void stalledIoReturned() {
    if (!isStalled()) {
      faults.drop(Fault.STALLED);
      if (closing) {
        close();
      }
    }
  }

  /** Takes effect once the device has answered all that it has. */
  void close() {
    closing = true;
    if (!isStalled() && !flushing) {
      device.close();
      closed.complete(null);
    }
  }
}
