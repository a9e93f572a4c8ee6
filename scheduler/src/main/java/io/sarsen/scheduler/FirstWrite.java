package io.sarsen.scheduler;

/**
 * Marks the requests of a write that has to copy a snapshot's data out first. They follow one
 * another, so they share one latency, and are measured as one request.
 *
 * @param last whether this is the write itself
 * @param heldNs how long that has waited for the others
 * @param covered whether the promise covers that wait
 */
public record FirstWrite(boolean last, long heldNs, boolean covered) {

  /** Old data is copied in units of this. It is part of the stored format. */
  public static final int GRAIN_BYTES = 64 << 10;

  /** Reading, copying, waiting for the log, writing the log, and the write itself. */
  public static final int STEPS = 5;

  /** Of those, how many end with a flush. */
  static final int FLUSHES = 3;

  /** Any of the requests that come before the write. */
  public static final FirstWrite COPY_OUT = new FirstWrite(false, 0, false);
}
