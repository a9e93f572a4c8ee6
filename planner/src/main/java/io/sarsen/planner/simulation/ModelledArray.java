package io.sarsen.planner.simulation;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.device.DeviceModel;
import io.sarsen.scheduler.device.DeviceProfile;
import io.sarsen.scheduler.device.DeviceQueue;
import io.sarsen.scheduler.device.DeviceRequest;
import io.sarsen.scheduler.device.Striping;
import io.sarsen.scheduler.pool.PoolScheduler;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.SplittableRandom;
import org.jspecify.annotations.Nullable;

/** A RAID0 array of modelled devices, each behind the production level 2. */
public final class ModelledArray extends PoolModel {

  public static final int MAX_DEVICES = 64;

  private static final long DEVICE_BYTES = 1L << 38;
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
            poolCost(device, count),
            2 * kind.spareDepth * count,
            kind.spareDepth * count,
            (long) (kind.dispatchedRequests * device.unitCostNs(SMALL_BYTES)));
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

  /** Each stripe unit that a request crosses adds another device, with its overhead. */
  private static CostModel poolCost(CostModel device, int count) {
    if (count == 1) {
      return device;
    }
    double unit = Striping.DEFAULT_UNIT_BYTES;
    return new CostModel(
            device.readOverheadNs(),
            device.readNsPerByte() + device.readOverheadNs() / unit,
            device.writeOverheadNs(),
            device.writeNsPerByte() + device.writeOverheadNs() / unit,
            device.flushNs() * count,
            device.unmapNs() * count)
        .scaled(1 / (count * ARRAY_EFFICIENCY));
  }

  @Override
  public PoolProfile profile() {
    return profile;
  }

  @Override
  void submit(Request request, long nowNs) {
    long start = request.offset % (DEVICE_BYTES * devices.size());
    long end = start + Math.max(1, request.entry.bytes);
    request.outstanding = striping.devicesTouched(start, end - start);
    for (int i = 0, count = request.outstanding; i < count; i++) {
      int index = (striping.deviceOf(start) + i) % devices.size();
      SubRequest sub = new SubRequest(request, devices.get(index));
      sub.op = request.entry.op;
      sub.offset = striping.bytesBefore(start, index);
      sub.length = striping.bytesBefore(end, index) - sub.offset;
      sub.deadlineNs = request.entry.deadlineNs();
      sub.device.queue.add(sub);
      feed(sub.device, nowNs);
    }
  }

  @Override
  long nextFinishNs() {
    SubRequest next = inFlight.peek();
    return next == null ? PoolScheduler.NEVER : next.finishNs;
  }

  @Override
  @Nullable Request finish() {
    SubRequest sub = inFlight.remove();
    sub.device.queue.complete(sub);
    feed(sub.device, sub.finishNs);
    return --sub.request.outstanding == 0 ? sub.request : null;
  }

  private void feed(ArrayDevice device, long nowNs) {
    for (SubRequest sub = device.queue.poll(nowNs); sub != null; sub = device.queue.poll(nowNs)) {
      sub.finishNs = device.model.finishAtNs(sub.op, sub.offset, sub.length, nowNs);
      inFlight.add(sub);
    }
  }
}
