package io.sarsen.bench.snapshot;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.volume.BackingDisk;
import io.sarsen.volume.VolumeRequest;
import java.util.concurrent.CompletableFuture;

/**
 * A disk that seems full of data and stores none, not even when it is copied out. Only a snapshot
 * store's header and log reach the disk below, so a store of a tebibyte fits on a small device.
 */
record DatalessDisk(BackingDisk below) implements BackingDisk {
  /** What each of its grains starts with. */
  private static final long DATA = 0x5a5a5a5a5a5a5a5aL;

  @Override
  public void submit(VolumeRequest request) {
    boolean data =
        !request.inStore
            || (request.op == Op.WRITE && request.data.getLong(request.dataIndex) == DATA);
    if (!data || request.op == Op.FLUSH) {
      below.submit(request);
      return;
    }
    if (request.op == Op.READ) {
      request.data.setLong(request.dataIndex, DATA);
    }
    request.mapped = true;
    request.runBytes = request.length;
    loop().execute(() -> request.complete(IoStatus.OK));
  }

  @Override
  public boolean cancel(VolumeRequest request) {
    return below.cancel(request);
  }

  @Override
  public EventLoop loop() {
    return below.loop();
  }

  @Override
  public long sizeBytes() {
    return below.sizeBytes();
  }

  @Override
  public double assuredIops() {
    return below.assuredIops();
  }

  @Override
  public double assuredBytesPerSecond() {
    return below.assuredBytesPerSecond();
  }

  @Override
  public double spareIops() {
    return below.spareIops();
  }

  @Override
  public double spareBytesPerSecond() {
    return below.spareBytesPerSecond();
  }

  @Override
  public long maxUnmapBytes() {
    return below.maxUnmapBytes();
  }

  @Override
  public double reservedShare() {
    return below.reservedShare();
  }

  @Override
  public CompletableFuture<Boolean> flushInBackground() {
    return below.flushInBackground();
  }

  @Override
  public CompletableFuture<?> drained() {
    return below.drained();
  }
}
