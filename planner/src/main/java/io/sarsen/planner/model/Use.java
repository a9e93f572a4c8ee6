package io.sarsen.planner.model;

/** How many of a class of devices, or of workloads, an answer includes. */
public enum Use {
  /** All of them: Shriver's set. */
  MUST,
  /** Any number up to the count: a pool. */
  MAY,
  /** As many as are worthwhile: a sea. */
  BUY
}
