package io.sarsen.scheduler;

/** What a request asks of a pool. */
public enum Op {
  READ,
  WRITE,
  /** Makes every write that has been answered stable. It has no range. */
  FLUSH,
  /** Makes exactly the range read as zeros, and gives its space back where the device can. */
  UNMAP,
  /** Asks whether the start of the range takes space, and for how far the answer holds. */
  PROBE
}
