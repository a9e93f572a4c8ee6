package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Op;
import org.jspecify.annotations.Nullable;

/** A request's place in a {@link DeviceQueue}. The caller extends it, fills it in and reuses it. */
public class DeviceRequest {

  public Op op = Op.READ;

  /** The byte offset on the device. */
  public long offset;

  public long length;
  public long deadlineNs;

  long predictedNs;
  @Nullable DeviceRequest earlier;
  @Nullable DeviceRequest later;

  /** The device time that the queue expects it to take. */
  public long predictedNs() {
    return predictedNs;
  }
}
