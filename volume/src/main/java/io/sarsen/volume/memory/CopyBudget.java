package io.sarsen.volume.memory;

import java.util.concurrent.Semaphore;

/**
 * Bounds the memory that all of a gateway's rebuilds, scrubs and checks use. Any thread may call
 * it.
 */
public final class CopyBudget {
  /** A step holds a chunk from each of up to three replicas. */
  public static final int CHUNK_BYTES = 1 << 20;

  private static final int MAX_STEPS = 32;

  private final Semaphore steps = new Semaphore(MAX_STEPS);

  /** Takes the memory for one step, if there is any. Half is kept for urgent work. */
  public boolean tryAcquire(boolean urgent) {
    return (urgent || steps.availablePermits() > MAX_STEPS / 2) && steps.tryAcquire();
  }

  public void release() {
    steps.release();
  }
}
