package io.sarsen.planner.model;

/** How many of a class of devices, or of workloads, a design includes. */
public enum Use {
  /** All of them: Shriver's set. */
  MUST,
  /** Any number up to the count: Shriver's pool. */
  MAY,
  /** As many as are worthwhile: Shriver's sea. */
  BUY
}
