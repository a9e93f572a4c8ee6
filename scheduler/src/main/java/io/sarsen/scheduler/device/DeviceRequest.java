package io.sarsen.scheduler.device;

import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.Priority;
import org.jspecify.annotations.Nullable;

/** A request's place in a {@link DeviceQueue}. The caller extends it, fills it in and reuses it. */
public class DeviceRequest extends Priority {

  /** A disk that has used this much of its allowed misses keeps its margin from all others. */
  private static final double MAX_USED_BY_HELPER = 0.25;

  public Op op = Op.READ;

  /** Where on the device. */
  public long offset;

  public long length;

  long predictedNs;
  long queuedAtNs;
  long startedAtNs;
  long blockedBy;

  /** Whether {@link Triage} has put it behind the requests that can still be on time. */
  boolean deferred;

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

  /** When its promised latency runs out. */
  long promisedAtNs() {
    return queuedAtNs + latencyNs;
  }

  /** Others may use up half of a promise. The rest is for errors in the predictions. */
  long targetNs() {
    return latencyNs == 0 ? deadlineNs : Math.min(deadlineNs, queuedAtNs + latencyNs / 2);
  }

  /** The target of one that gives up that margin. */
  long lastTargetNs() {
    return latencyNs == 0 ? deadlineNs : Math.min(deadlineNs, promisedAtNs());
  }

  boolean hasMissesToSpare() {
    return missesUsed < MAX_USED_BY_HELPER;
  }

  boolean isSpare() {
    return serviceClass == ServiceClass.SPARE;
  }
}
