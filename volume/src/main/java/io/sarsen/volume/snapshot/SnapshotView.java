package io.sarsen.volume.snapshot;

import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.BackingDisk;
import io.sarsen.volume.Volume;
import io.sarsen.volume.VolumeRequest;
import java.util.concurrent.CompletableFuture;

/** A snapshot as a volume. It is read on spare capacity, and its target refuses writes. */
record SnapshotView(SnapshotVolume owner, BackingDisk disk, long snapshot, long sizeBytes)
    implements Volume {

  @Override
  public void submit(VolumeRequest request) {
    if (request.op == Op.READ || request.op == Op.PROBE) {
      owner.submitToSnapshot(snapshot, 0, request);
    } else {
      loop()
          .execute(() -> request.complete(request.op == Op.FLUSH ? IoStatus.OK : IoStatus.FAILED));
    }
  }

  @Override
  public boolean cancel(VolumeRequest request) {
    return false;
  }

  @Override
  public EventLoop loop() {
    return disk.loop();
  }

  @Override
  public double assuredIops() {
    return disk.spareIops();
  }

  @Override
  public double assuredBytesPerSecond() {
    return disk.spareBytesPerSecond();
  }

  @Override
  public long maxUnmapBytes() {
    return disk.maxUnmapBytes();
  }

  @Override
  public double reservedShare() {
    return 0;
  }

  @Override
  public CompletableFuture<Boolean> flushInBackground() {
    return completedFuture(true);
  }
}
