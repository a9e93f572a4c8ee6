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

  public static final int MAX_MEMBERS = 64;

  private static final long MEMBER_BYTES = 1L << 38;
  private static final int PROBES = 2000;
  private static final int SMALL_BYTES = 4096;
  private static final int LARGE_BYTES = 1 << 20;

  /** Random addresses load the members unevenly, so an array gives less than their sum. */
  private static final double ARRAY_EFFICIENCY = 0.9;

  /** The kinds of device, with the depths that suit one of them. */
  public enum Kind {
    HDD(1, 8, 4),
    SSD(3, 10, 8);

    private final int deviceDepth;
    private final int spareDepth;

    /** How many small requests' time a dispatched one can take: the device's queue, and chance. */
    private final int dispatchedRequests;

    Kind(int deviceDepth, int spareDepth, int dispatchedRequests) {
      this.deviceDepth = deviceDepth;
      this.spareDepth = spareDepth;
      this.dispatchedRequests = dispatchedRequests;
    }

    private DeviceModel model(long seed) {
      return this == HDD ? DeviceModel.hardDisk(MEMBER_BYTES, seed) : DeviceModel.ssd(seed);
    }
  }

  private record Member(DeviceQueue<Part> queue, DeviceModel model) {}

  private static final class Part extends DeviceRequest {
    final Request request;
    final Member member;
    long finishNs;

    Part(Request request, Member member) {
      this.request = request;
      this.member = member;
    }
  }

  private final Striping striping;
  private final List<Member> members = new ArrayList<>();
  private final PriorityQueue<Part> onDevices =
      new PriorityQueue<>(Comparator.comparingLong(part -> part.finishNs));
  private final PoolProfile profile;

  /** An array whose hard disks are served in address order where deadlines allow. */
  public ModelledArray(Kind kind, int count, long seed) {
    this(kind, count, kind == Kind.HDD, seed);
  }

  public ModelledArray(Kind kind, int count, boolean sortByAddress, long seed) {
    if (count < 1 || count > MAX_MEMBERS) {
      throw new IllegalArgumentException(
          "an array has from 1 to %d devices, not %d".formatted(MAX_MEMBERS, count));
    }
    striping = new Striping(count, Striping.DEFAULT_UNIT_BYTES);
    CostModel device = calibrate(kind);
    SplittableRandom seeds = new SplittableRandom(seed);
    for (int i = 0; i < count; i++) {
      DeviceProfile deviceProfile = new DeviceProfile(device, kind.deviceDepth, sortByAddress);
      members.add(new Member(new DeviceQueue<>(deviceProfile), kind.model(seeds.nextLong())));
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
      finishNs = model.finishAtNs(op, random.nextLong(MEMBER_BYTES), bytes, 0);
    }
    return (double) finishNs / PROBES;
  }

  /** Each stripe unit that a request crosses brings in another member, with its overhead. */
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
    long start = request.offset % (MEMBER_BYTES * members.size());
    long end = start + Math.max(1, request.entry.bytes);
    request.partsLeft = striping.membersTouched(start, end - start);
    for (int i = 0, parts = request.partsLeft; i < parts; i++) {
      int index = (striping.memberOf(start) + i) % members.size();
      Part part = new Part(request, members.get(index));
      part.op = request.entry.op;
      part.offset = striping.bytesBefore(start, index);
      part.length = striping.bytesBefore(end, index) - part.offset;
      part.deadlineNs = request.entry.deadlineNs();
      part.member.queue.add(part);
      feed(part.member, nowNs);
    }
  }

  @Override
  long nextFinishNs() {
    Part next = onDevices.peek();
    return next == null ? PoolScheduler.NEVER : next.finishNs;
  }

  @Override
  @Nullable Request finish() {
    Part part = onDevices.remove();
    part.member.queue.complete(part);
    feed(part.member, part.finishNs);
    return --part.request.partsLeft == 0 ? part.request : null;
  }

  private void feed(Member member, long nowNs) {
    for (Part part = member.queue.poll(nowNs); part != null; part = member.queue.poll(nowNs)) {
      part.finishNs = member.model.finishAtNs(part.op, part.offset, part.length, nowNs);
      onDevices.add(part);
    }
  }
}
