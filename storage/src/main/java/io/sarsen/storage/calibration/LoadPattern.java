package io.sarsen.storage.calibration;

import static io.sarsen.storage.Pool.SECTOR_BYTES;

import io.sarsen.scheduler.Op;
import io.sarsen.storage.Pool;

/**
 * A steady load whose throughput can be measured.
 *
 * @param runLength how many requests follow on from each other before a jump; 1 is random
 * @param queueDepth how many requests are outstanding at all times
 */
public record LoadPattern(Op op, int requestBytes, int runLength, int queueDepth) {

  public static final int MAX_QUEUE_DEPTH = 256;

  public LoadPattern {
    if (requestBytes < SECTOR_BYTES
        || requestBytes > Pool.MAX_TRANSFER_BYTES
        || requestBytes % SECTOR_BYTES != 0) {
      throw new IllegalArgumentException(
          "A request must be a multiple of 512 bytes up to 4 MiB, not " + requestBytes + " bytes.");
    }
    if (runLength < 1 || queueDepth < 1 || queueDepth > MAX_QUEUE_DEPTH) {
      throw new IllegalArgumentException(
          "The run length (%d) must be at least 1, and the queue depth (%d) from 1 to %d."
              .formatted(runLength, queueDepth, MAX_QUEUE_DEPTH));
    }
  }

  LoadPattern as(Op other) {
    return new LoadPattern(other, requestBytes, runLength, queueDepth);
  }
}
