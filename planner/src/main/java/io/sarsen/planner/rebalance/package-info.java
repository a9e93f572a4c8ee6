/**
 * Rebalancing, after Hippodrome: a new design for a running system, and the moves that lead to it.
 */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.rebalance;
