package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Op;

/** The timing of a simulated device, for emulated pools and for the simulator. */
public interface DeviceModel {

  /** A 7,200 rpm hard disk whose full stroke spans {@code sizeBytes}. */
  static DeviceModel hardDisk(long sizeBytes, long seed) {
    return new HardDiskModel(sizeBytes, seed);
  }

  /** A modest SATA SSD. */
  static DeviceModel ssd(long seed) {
    return new SsdModel(seed);
  }

  /** The same device behind a volatile write cache. */
  default DeviceModel withWriteCache() {
    return new WriteCacheModel(this);
  }

  /** Queues a request, first come first served, and returns its completion time. */
  long finishAtNs(Op op, long offset, long length, long nowNs);
}
