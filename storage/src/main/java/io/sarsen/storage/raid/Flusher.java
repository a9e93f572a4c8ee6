package io.sarsen.storage.raid;

import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Priority.ServiceClass;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.device.Device;
import io.sarsen.storage.device.DeviceIo;
import java.util.ArrayDeque;
import java.util.Queue;

/**
 * Flushes one device, one flush at a time. Changes are counted as they finish, and a flush covers
 * those counted before it began, so all who wait for no more than that share it.
 */
final class Flusher extends DeviceIo {

  private final PoolDevice owner;
  private final Device device;
  private final Queue<DevicePart> waiting = new ArrayDeque<>();

  /** Starts dirty: a process that was killed may have left writes in the device's cache. */
  private long changes = 1;

  private long stable;
  private long covering;
  private boolean busy;
  private boolean forSpare;
  private long startedNs;

  Flusher(PoolDevice owner, Device device) {
    this.owner = owner;
    this.device = device;
  }

  void changed() {
    changes++;
  }

  long changes() {
    return changes;
  }

  boolean isDirty() {
    return stable < changes;
  }

  boolean isBusy() {
    return busy;
  }

  boolean wasStartedBefore(long timeNs) {
    return busy && startedNs - timeNs < 0;
  }

  /** Takes a flush whose turn has come in level 2. */
  void serve(DevicePart part, long nowNs) {
    if (part.changesNeeded <= stable) {
      owner.retire(part, IoStatus.OK);
      return;
    }
    waiting.add(part);
    if (!busy) {
      busy = true;
      covering = changes;
      startedNs = nowNs;
      forSpare = part.serviceClass == ServiceClass.SPARE;
      owner.flushStarted();
      set(Op.FLUSH, 0, 0);
      device.submit(this);
    }
  }

  void failWaiting(IoStatus status) {
    for (DevicePart part; (part = waiting.poll()) != null; ) {
      owner.retire(part, status);
    }
  }

  @Override
  public void complete(IoStatus status) {
    busy = false;
    if (status == IoStatus.OK) {
      stable = covering;
      for (DevicePart part; (part = waiting.poll()) != null; ) {
        if (part.changesNeeded <= stable) {
          owner.retire(part, IoStatus.OK);
        } else {
          owner.enqueue(part);
        }
      }
    } else {
      failWaiting(IoStatus.FAILED);
    }
    owner.flushed(status, forSpare, startedNs);
  }
}
