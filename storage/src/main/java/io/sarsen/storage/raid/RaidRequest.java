package io.sarsen.storage.raid;

import io.sarsen.storage.IoRequest;
import io.sarsen.storage.IoStatus;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A request in progress on a pool, with the combined result of its parts so far. */
final class RaidRequest {

  private @Nullable IoRequest request;

  /** Whether it is calibration's, and not a tenant's. */
  boolean calibrating;

  int partsLeft;
  IoStatus status = IoStatus.OK;

  /** The devices that must be flushed before the answer, as bits. */
  long toFlush;

  /** For a probe, the lowest pool offsets found to be mapped and to be in a hole. */
  long firstMapped;

  long firstHole;

  void start(IoRequest started, boolean calibration) {
    request = started;
    calibrating = calibration;
    partsLeft = 0;
    started.queuedNs = 0;
    started.blockedBy = 0;
    status = IoStatus.OK;
    toFlush = 0;
    firstMapped = started.offset + started.length;
    firstHole = firstMapped;
  }

  /**
   * Notes how long a part has waited. The request waited as long as the part that waited longest.
   */
  void started(DevicePart part) {
    IoRequest whole = request();
    if (part.waitedNs() > whole.queuedNs) {
      whole.queuedNs = part.waitedNs();
      whole.blockedBy = part.blockedBy();
    }
  }

  IoRequest request() {
    return Objects.requireNonNull(request);
  }

  /**
   * Keeps the worst, except that UNAVAILABLE stays: it says that the buffer may still be in use.
   */
  void merge(IoStatus outcome) {
    if (status != IoStatus.UNAVAILABLE
        && (outcome == IoStatus.UNAVAILABLE || outcome.compareTo(status) > 0)) {
      status = outcome;
    }
  }

  void found(boolean mapped, long poolOffset) {
    if (mapped) {
      firstMapped = Math.min(firstMapped, poolOffset);
    } else {
      firstHole = Math.min(firstHole, poolOffset);
    }
  }

  IoRequest end() {
    IoRequest ended = request();
    request = null;
    return ended;
  }
}
