package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Priority;
import org.jspecify.annotations.Nullable;

/** A request's place in a {@link DeviceQueue}. The caller extends it, fills it in and reuses it. */
public class DeviceRequest extends Priority {
  public Op op = Op.READ;

  /** Where on the device. */
  public long offset;

  public long length;

  long predictedNs;
  long queuedAtNs;
  long startedAtNs;
  long blockedBy;

  @Nullable DeviceRequest earlier;
  @Nullable DeviceRequest later;

  /** The device time that the queue expects it to take. */
  public long predictedNs() {
    return predictedNs;
  }

  public long startedAtNs() {
    return startedAtNs;
  }

  /** How long it waited in the queue, once it has left. */
  public long waitedNs() {
    return startedAtNs - queuedAtNs;
  }

  /** The disk whose request the device had been given last when this one came. */
  public long blockedBy() {
    return blockedBy;
  }

  boolean changesData() {
    return op == Op.WRITE || op == Op.UNMAP;
  }

  boolean waits(boolean writesWait) {
    return writesWait && changesData();
  }
}
