package io.sarsen.bench.snapshot;

import io.netty.channel.EventLoop;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.Layer;
import io.sarsen.volume.Rates;
import io.sarsen.volume.VirtualDisk;
import io.sarsen.volume.Volume;

/**
 * A disk that seems full of data and stores none, not even when it is copied out. Only a snapshot
 * store's header and log reach the disk below, so a store of a tebibyte fits on a small device.
 */
record DatalessDisk(VirtualDisk below) implements Volume {
  /** What each of its grains starts with. */
  private static final long DATA = 0x5a5a5a5a5a5a5a5aL;

  /** Returns a store that drops the saved grains. */
  Layer store() {
    Layer real = below.store();
    return Layer.of(
        loop(),
        request -> {
          boolean savesGrain =
              request.op == Op.WRITE && request.data.getLong(request.dataIndex) == DATA;
          (savesGrain ? this : real).submit(request);
        });
  }

  @Override
  public void start(IoRequest request) {
    if (request.op == Op.FLUSH) {
      below.submit(request);
      return;
    }
    if (request.op == Op.READ) {
      request.data.setLong(request.dataIndex, DATA);
    }
    request.mapped = true;
    request.runBytes = request.length;
    request.complete(IoStatus.OK);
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
  public Rates rates() {
    return below.rates();
  }
}
