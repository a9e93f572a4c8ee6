package io.sarsen.volume.snapshot;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.Unpooled;
import io.sarsen.domain.disk.SnapshotState;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.domain.disk.StoreSizes;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Pool;
import io.sarsen.volume.memory.MemoryBudget;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.assertj.core.api.Assertions;

/** One disk's snapshots on a {@link FakeDisk}, with the part of the catalog that they follow. */
final class DiskRig implements CloneLinks {
  static final int GRAIN = StoreSizes.GRAIN_BYTES;
  static final int MIB = 1 << 20;

  /** A request with a buffer of its own. */
  static final class Request extends IoRequest {
    final CompletableFuture<IoStatus> done = new CompletableFuture<>();
    private FakeClock clock;

    Request(Op op, long offset, long length) {
      this.op = op;
      this.offset = offset;
      this.length = length;
      data = Unpooled.wrappedBuffer(new byte[op == Op.READ || op == Op.WRITE ? (int) length : 0]);
    }

    /** Each sector starts with this value. */
    Request of(int value) {
      for (int at = 0; at < data.capacity(); at += Pool.SECTOR_BYTES) {
        data.setInt(at, value);
      }
      return this;
    }

    @Override
    protected void onAnswer(IoStatus status) {
      if (!done.complete(status)) {
        clock.execute(() -> Assertions.fail("a request is answered twice"));
      }
    }
  }

  FakeDisk disk;
  final SortedMap<Long, StoreSpec.Wanted> wanted = new TreeMap<>();
  final List<DiskRig> clones = new ArrayList<>();
  MemoryBudget budget = new MemoryBudget(1 << 30);
  Contract contract = Contract.BEST_EFFORT;
  SnapshotVolume volume;
  StoreSpec.Order origin;
  StoreSpec.Order restore;
  DiskRig source;
  long storeId;
  long limitBytes;
  boolean exhausted;
  boolean formatted;
  boolean salvage;
  long revision;

  /** How long its probes take to reach its source, which holds up its fill. */
  long probeDelayNs;

  private final FakeClock clock;

  DiskRig(FakeClock clock, long sizeBytes, Random random) {
    this.clock = clock;
    disk = new FakeDisk(sizeBytes, clock, random);
  }

  /**
   * What was under way lands only if it has already. The gateway is closed, to get its buffers
   * back.
   */
  void kill() {
    disk.dead = true;
    if (volume != null) {
      volume.close();
    }
  }

  void restart() {
    kill();
    disk = disk.successor();
    volume = new SnapshotVolume(new StoreContext("d", disk, clock, budget, this), spec());
  }

  void commit() {
    volume.update(spec());
  }

  void setLimit(long bytes) {
    storeId = storeId == 0 ? ++revision : storeId;
    limitBytes = bytes;
    disk.storeBytes = Math.max(disk.storeBytes, bytes);
  }

  long ask(long reserveBytes) {
    return ask(reserveBytes, false);
  }

  long ask(long reserveBytes, boolean grouped) {
    long id = ++revision;
    wanted.put(
        id, new StoreSpec.Wanted(id, SnapshotState.PENDING, reserveBytes, 0, false, grouped));
    commit();
    return id;
  }

  boolean isThin() {
    return !disk.hasHome;
  }

  /** Returns whether it is being restored, or is a clone that copies its source. */
  boolean isFilling() {
    return restore != null || (origin != null && !isThin());
  }

  void flush() {
    assertThat(clock.await(send(0, new Request(Op.FLUSH, 0, 0)).done)).isEqualTo(IoStatus.OK);
  }

  void losePower(Random random) {
    disk.data.losePower(random);
    disk.store.losePower(random);
    restart();
  }

  /** Returns the header that is stored first. */
  StoreHeader header() {
    Request stored = new Request(Op.READ, 0, StoreHeader.MAX_BYTES);
    disk.store.carryOut(stored, true);
    return StoreHeader.decode(HeaderFrame.decode(stored.data.array()).orElseThrow().body());
  }

  long take(long reserveBytes) {
    long id = ask(reserveBytes);
    clock.runUntil("taken", () -> report().find(id).isPresent());
    setState(id, SnapshotState.READY);
    commit();
    return id;
  }

  void setState(long id, SnapshotState state) {
    wanted.computeIfPresent(
        id,
        (_, was) -> new StoreSpec.Wanted(id, state, was.reserveBytes(), 0, false, was.grouped()));
  }

  /** The new disk has yet to be started. */
  DiskRig cloneOf(long snapshot, long sizeBytes, Random random) {
    DiskRig clone = new DiskRig(clock, sizeBytes, random);
    clone.source = this;
    clone.origin = new StoreSpec.Order(++revision, snapshot, disk.sizeBytes);
    clone.revision = revision;
    clone.setLimit(2 * MIB);
    clones.add(clone);
    commit();
    return clone;
  }

  StoreReport report() {
    Optional<StoreReport> report = clock.await(volume.report());
    for (int i = 0; report.isEmpty() && i < 100_000; i++) {
      report = clock.await(volume.report());
    }
    return report.orElseThrow();
  }

  /** To the disk itself with 0, or else to that snapshot. */
  Request send(long snapshot, Request request) {
    request.clock = clock;
    if (snapshot == 0) {
      volume.submit(request);
    } else {
      volume.view(snapshot, disk.sizeBytes).submit(request);
    }
    assertThat(request.done).as("answered before it was submitted").isNotDone();
    return request;
  }

  void write(long offset, long length, int value) {
    assertThat(
            clock.await(
                send(0, new Request(value == 0 ? Op.UNMAP : Op.WRITE, offset, length).of(value))
                    .done))
        .isEqualTo(IoStatus.OK);
  }

  /** Sends it again while it ends UNAVAILABLE, as the SCSI layer does. */
  CompletableFuture<IoStatus> keepWriting(long offset, long length, int value) {
    return send(0, new Request(value == 0 ? Op.UNMAP : Op.WRITE, offset, length).of(value))
        .done
        .thenCompose(
            status -> {
              if (status != IoStatus.UNAVAILABLE || disk.dead) {
                return CompletableFuture.completedFuture(status);
              }
              CompletableFuture<Boolean> paused = new CompletableFuture<>();
              clock.schedule(500 * FakeClock.MS, () -> paused.complete(true));
              return paused.thenCompose(_ -> keepWriting(offset, length, value));
            });
  }

  /** Fails these requests with a medium error, and no others. */
  void fail(Predicate<FakeDisk.Seen> which) {
    disk.answer = request -> which.test(request) ? IoStatus.MEDIUM_ERROR : IoStatus.OK;
  }

  void recover() {
    fail(_ -> false);
  }

  /** Commits the losses that the gateway reports. */
  void commitLosses() {
    report().lost().forEach(id -> setState(id, SnapshotState.LOST));
    commit();
  }

  void restore(long snapshot) {
    restore = new StoreSpec.Order(++revision, snapshot, disk.sizeBytes);
    restart();
  }

  void awaitFill() {
    clock.runUntil("the fill ends", () -> report().fill() != null && report().fill().ended());
  }

  /** The value of one sector, or the status of the read if that fails. */
  Object read(long snapshot, long offset) {
    Request read = send(snapshot, new Request(Op.READ, offset, Pool.SECTOR_BYTES).of(-1));
    return clock.await(read.done) == IoStatus.OK ? read.data.getInt(0) : read.done.join();
  }

  @Override
  public void submitToSource(IoRequest request) {
    StoreSpec.Order order = origin;
    clock.schedule(
        request.op == Op.PROBE ? probeDelayNs : 0,
        () -> source.volume.submitForClone(order.snapshot(), order.id(), request));
  }

  @Override
  public CompletableFuture<IoStatus> copyToClones(long snapshot, long offset, long length) {
    return clonesOf(snapshot)
        .map(clone -> clone.volume.copyFromSource(offset, length))
        .reduce(
            CompletableFuture.completedFuture(IoStatus.OK),
            (a, b) -> a.thenCombine(b, (x, y) -> x == IoStatus.OK ? y : x));
  }

  Stream<DiskRig> clonesOf(long snapshot) {
    return clones.stream()
        .filter(clone -> clone.origin != null && clone.origin.snapshot() == snapshot);
  }

  private StoreSpec spec() {
    List<StoreSpec.Wanted> all =
        wanted.values().stream()
            .map(
                each ->
                    new StoreSpec.Wanted(
                        each.id(),
                        each.state(),
                        each.reserveBytes(),
                        clonesOf(each.id()).mapToLong(clone -> clone.origin.id()).max().orElse(0),
                        clonesOf(each.id()).anyMatch(DiskRig::isThin),
                        each.grouped()))
            .toList();
    return new StoreSpec(
        storeId,
        ++revision,
        disk.storeBytes,
        limitBytes,
        exhausted,
        formatted,
        salvage,
        isThin(),
        all,
        origin,
        restore,
        contract);
  }
}
