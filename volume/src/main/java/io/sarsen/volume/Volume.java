package io.sarsen.volume;

import io.netty.channel.EventLoop;
import io.sarsen.storage.Layer;
import java.util.concurrent.Executor;

/** The top layer of a disk, which SCSI sees. A request that does not lie inside it fails. */
public interface Volume extends Layer {

  /** Returns the loop that owns the disk for as long as it is served. Every call is made on it. */
  EventLoop loop();

  long sizeBytes();

  Rates rates();

  @Override
  default Executor executor() {
    return loop();
  }
}
