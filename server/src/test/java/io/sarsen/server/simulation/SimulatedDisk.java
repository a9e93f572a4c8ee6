package io.sarsen.server.simulation;

import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.ColumnAreas;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.server.gateway.Layouts;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.BackingDisk;
import io.sarsen.volume.VolumeRequest;
import io.sarsen.volume.mapping.DiskMapping;
import io.sarsen.volume.mapping.ExtentMap;
import io.sarsen.volume.mirror.ColumnRequest;
import io.sarsen.volume.mirror.Mirror;
import io.sarsen.volume.snapshot.CloneLinks;
import io.sarsen.volume.snapshot.IndexBudget;
import io.sarsen.volume.snapshot.SnapshotVolume;
import io.sarsen.volume.snapshot.StoreContext;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;

/** An open disk of one column: the product's snapshots above its mapping and its mirror. */
final class SimulatedDisk implements BackingDisk {
  final Mirror mirror;
  final SnapshotVolume volume;
  DiskRecord record;
  Map<String, SimulatedReplica> replicas = Map.of();

  /** The latest that it has given. */
  StoreReport report;

  private final World.Process process;
  private final List<CompletableFuture<?>> underWay = new ArrayList<>();

  SimulatedDisk(Mirror mirror, DiskRecord record, World.Process process, CloneLinks links) {
    this.mirror = mirror;
    this.record = record;
    this.process = process;
    volume =
        new SnapshotVolume(
            new StoreContext(record.name(), this, process, new IndexBudget(1 << 20), links),
            Layouts.storeOf(record));
  }

  void close() {
    volume.close();
    // As a real one does, it closes once its requests have been answered.
    process.schedule(25 * World.SECOND, mirror::close);
  }

  /** Sends a request to the disk as SCSI would, or with an id above 0 to that snapshot. */
  void send(long snapshot, ColumnRequest asked) {
    VolumeRequest request =
        new VolumeRequest() {
          @Override
          public void complete(IoStatus status) {
            if (replacement != null) {
              asked.data = replacement;
            }
            asked.complete(status);
          }
        };
    request.op = asked.op;
    request.offset = asked.offset;
    request.length = asked.length;
    request.data = asked.data;
    request.fua = asked.fua;
    request.replaceable = asked.replaceable;
    if (snapshot == 0) {
      volume.submit(request);
    } else {
      volume.submitForClone(snapshot, 0, request);
    }
  }

  @Override
  public void submit(VolumeRequest request) {
    ColumnAreas areas = record.snapshots().store().areas();
    List<Extent> ranges =
        request.inStore ? areas.store() : areas.data(record.partOf(record.sizeBytes()));
    DiskMapping mapping =
        new DiskMapping(
            Extent.totalBytes(ranges),
            List.of(new ExtentMap(List.of(new Extent(0, record.spanBytes())))),
            ranges);
    List<CompletableFuture<ColumnRequest>> parts = new ArrayList<>();
    mapping.split(
        request.op,
        request.offset,
        request.length,
        (_, offset, _, length, index) -> {
          ColumnRequest part =
              new ColumnRequest(
                  request.background
                      ? ColumnRequest.Purpose.BACKGROUND
                      : ColumnRequest.Purpose.TENANT,
                  request.op,
                  offset,
                  length);
          part.fua = request.fua;
          part.replaceable = request.replaceable && length == request.length;
          CompletableFuture<ColumnRequest> done = new CompletableFuture<>();
          parts.add(done);
          mirror.submit(
              part.with(request.data, request.dataIndex + (int) index).then(done::complete));
        });
    CompletableFuture<?> all = CompletableFuture.allOf(parts.toArray(CompletableFuture<?>[]::new));
    underWay.add(all);
    all.thenRun(
        () ->
            process.schedule(
                0,
                () -> {
                  underWay.remove(all);
                  ColumnRequest first = parts.getFirst().join();
                  request.mapped = first.mapped;
                  request.runBytes = first.runBytes;
                  request.replacement = first.replacement;
                  request.complete(
                      parts.stream()
                          .map(part -> part.join().status)
                          .filter(status -> status != IoStatus.OK)
                          .findFirst()
                          .orElse(IoStatus.OK));
                }));
  }

  @Override
  public CompletableFuture<?> drained() {
    return CompletableFuture.allOf(underWay.toArray(CompletableFuture<?>[]::new));
  }

  @Override
  public long sizeBytes() {
    return record.sizeBytes();
  }

  @Override
  public boolean cancel(VolumeRequest request) {
    return false;
  }

  @Override
  public EventLoop loop() {
    throw new UnsupportedOperationException();
  }

  @Override
  public double assuredIops() {
    return 1;
  }

  @Override
  public double assuredBytesPerSecond() {
    return 1;
  }

  @Override
  public double spareIops() {
    return 1;
  }

  @Override
  public double spareBytesPerSecond() {
    return 1;
  }

  @Override
  public long maxUnmapBytes() {
    return Long.MAX_VALUE;
  }

  @Override
  public double reservedShare() {
    return 0;
  }

  @Override
  public CompletableFuture<Boolean> flushInBackground() {
    return mirror.flush();
  }
}
