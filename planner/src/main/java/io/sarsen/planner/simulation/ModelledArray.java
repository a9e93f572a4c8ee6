package io.sarsen.planner.simulation;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.Striping;
import io.sarsen.scheduler.device.DeviceModel;
import io.sarsen.scheduler.device.DeviceProfile;
import io.sarsen.scheduler.device.DeviceQueue;
import io.sarsen.scheduler.device.DeviceRequest;
import io.sarsen.scheduler.pool.PoolScheduler;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** A RAID0 array of modelled devices, each behind the production level 2. */
public final class ModelledArray extends PoolModel {

  public static final int MAX_DEVICES = 64;

  private static final long DEVICE_BYTES = 1L << 38;
  private static final int WINDOW = 1024;
  private static final int PROBES = 2000;
  private static final int SMALL_BYTES = 4096;
  private static final int LARGE_BYTES = 1 << 20;

  /** Random addresses load the devices unevenly, so an array gives less than their sum. */
  private static final double ARRAY_EFFICIENCY = 0.9;

  /** The kinds of device, with the depths that suit one of them. */
  public enum Kind {
    HDD(1, 8, 4),
    SSD(3, 10, 8);

    private final int deviceDepth;
    private final int spareDepth;

    /** How many small requests' time a dispatched one can take, queueing and variance included. */
    private final int dispatchedRequests;

    Kind(int deviceDepth, int spareDepth, int dispatchedRequests) {
      this.deviceDepth = deviceDepth;
      this.spareDepth = spareDepth;
      this.dispatchedRequests = dispatchedRequests;
    }

    private DeviceModel model(long seed) {
      return this == HDD ? DeviceModel.hardDisk(DEVICE_BYTES, seed) : DeviceModel.ssd(seed);
    }
  }

  private record ArrayDevice(DeviceQueue<SubRequest> queue, DeviceModel model) {}

  private static final class SubRequest extends DeviceRequest {
    final Request request;
    final ArrayDevice device;
    long finishNs;

    SubRequest(Request request, ArrayDevice device) {
      this.request = request;
      this.device = device;
    }
  }

  private final Striping striping;
  private final List<ArrayDevice> devices = new ArrayList<>();
  private final PriorityQueue<SubRequest> inFlight =
      new PriorityQueue<>(Comparator.comparingLong(sub -> sub.finishNs));

  /** When a pause of spare work ends on some device. */
  private final TreeSet<Long> wakes = new TreeSet<>();

  private final PoolProfile profile;

  /** An array whose hard disks are served in address order where deadlines allow. */
  public ModelledArray(Kind kind, int count, long seed) {
    this(kind, count, kind == Kind.HDD, seed);
  }

  public ModelledArray(Kind kind, int count, boolean sortByAddress, long seed) {
    if (count < 1 || count > MAX_DEVICES) {
      throw new IllegalArgumentException(
          "an array has from 1 to %d devices, not %d".formatted(MAX_DEVICES, count));
    }
    striping = new Striping(count, Striping.DEFAULT_UNIT_BYTES);
    CostModel device = calibrate(kind);
    SplittableRandom seeds = new SplittableRandom(seed);
    for (int i = 0; i < count; i++) {
      DeviceProfile deviceProfile = new DeviceProfile(device, kind.deviceDepth, sortByAddress);
      devices.add(new ArrayDevice(new DeviceQueue<>(deviceProfile), kind.model(seeds.nextLong())));
    }
    profile =
        new PoolProfile(
            device.striped(striping, 0).scaled(count == 1 ? 1 : 1 / ARRAY_EFFICIENCY),
            Math.max(WINDOW, 2 * kind.spareDepth * count),
            kind.spareDepth * count,
            (long) (kind.dispatchedRequests * device.unitCostNs(SMALL_BYTES)));
  }

  /** The server of {@link SingleServer#jittery}, as one device behind level 2. */
  ModelledArray(double iops, long seed) {
    LongSupplier serviceNs = SingleServer.jitter(iops, seed);
    profile = SingleServer.jittery(iops, seed).profile().withWindow(WINDOW, 1);
    striping = new Striping(1, Striping.DEFAULT_UNIT_BYTES);
    devices.add(
        new ArrayDevice(
            new DeviceQueue<>(new DeviceProfile(profile.cost(), 1, false)),
            (_, _, _, nowNs) -> nowNs + Math.max(1, serviceNs.getAsLong())));
  }

  private static CostModel calibrate(Kind kind) {
    double read = meanNs(kind, Op.READ, SMALL_BYTES);
    double write = meanNs(kind, Op.WRITE, SMALL_BYTES);
    double readPerByte = (meanNs(kind, Op.READ, LARGE_BYTES) - read) / LARGE_BYTES;
    double writePerByte = (meanNs(kind, Op.WRITE, LARGE_BYTES) - write) / LARGE_BYTES;
    double flush = meanNs(kind, Op.FLUSH, 0);
    return new CostModel(read, readPerByte, write, writePerByte, flush, flush);
  }

  /** The device time of one request at a random address, with the device kept busy. */
  private static double meanNs(Kind kind, Op op, int bytes) {
    DeviceModel model = kind.model(0);
    SplittableRandom random = new SplittableRandom(0);
    long finishNs = 0;
    for (int i = 0; i < PROBES; i++) {
      finishNs = model.finishAtNs(op, random.nextLong(DEVICE_BYTES), bytes, 0);
    }
    return (double) finishNs / PROBES;
  }

  @Override
  public PoolProfile profile() {
    return profile;
  }

  /** Splits it as a real pool does. A write with FUA is followed by a flush of its device. */
  @Override
  void submit(Request request, long nowNs) {
    boolean flush = request.entry.op == Op.FLUSH;
    long start = request.offset % (DEVICE_BYTES * devices.size());
    long end = start + Math.max(1, request.entry.bytes);
    request.outstanding = 0;
    for (int i = 0;
        i < (flush ? devices.size() : striping.devicesTouched(start, end - start));
        i++) {
      int index = (striping.deviceOf(start) + i) % devices.size();
      long at = striping.bytesBefore(start, index);
      long to = flush ? at : striping.bytesBefore(end, index);
      do {
        // Only the first step of an unmap is modelled: the rest is spare work.
        long length =
            request.entry.op == Op.UNMAP || profile.cost().striping() == null
                ? to - at
                : Math.min(to - at, Striping.MAX_IO_BYTES);
        add(request, devices.get(index), request.entry.op, at, length, nowNs);
        at += length;
      } while (at < to);
    }
  }

  private void add(
      Request request, ArrayDevice device, Op op, long offset, long length, long nowNs) {
    SubRequest sub = new SubRequest(request, device);
    sub.op = op;
    sub.offset = offset;
    sub.length = length;
    sub.copyPriority(request.entry.priority());
    request.outstanding++;
    device.queue.add(sub, nowNs);
    feed(device, nowNs);
  }

  @Override
  void promote(Request request, long nowNs) {
    for (ArrayDevice device : devices) {
      device.queue.promote(sub -> sub.request.equals(request), request.entry.priority(), nowNs);
      feed(device, nowNs);
    }
  }

  @Override
  long nextFinishNs() {
    SubRequest next = inFlight.peek();
    return Math.min(
        next == null ? PoolScheduler.NEVER : next.finishNs,
        wakes.isEmpty() ? PoolScheduler.NEVER : wakes.first());
  }

  @Override
  @Nullable Request finish() {
    long nowNs = nextFinishNs();
    if (wakes.remove(nowNs)) {
      devices.forEach(device -> feed(device, nowNs));
      return null;
    }
    SubRequest sub = inFlight.remove();
    sub.device.queue.complete(sub, sub.finishNs);
    if (sub.op == Op.WRITE && sub.request.entry.stable) {
      add(sub.request, sub.device, Op.FLUSH, 0, 0, sub.finishNs);
    }
    feed(sub.device, sub.finishNs);
    return --sub.request.outstanding == 0 ? sub.request : null;
  }

  private void feed(ArrayDevice device, long nowNs) {
    for (SubRequest sub = device.queue.poll(nowNs); sub != null; sub = device.queue.poll(nowNs)) {
      sub.finishNs = device.model.finishAtNs(sub.op, sub.offset, sub.length, nowNs);
      inFlight.add(sub);
    }
    long wakeAtNs = device.queue.wakeAtNs(nowNs);
    if (wakeAtNs != DeviceQueue.NEVER) {
      wakes.add(wakeAtNs);
    }
  }
}
