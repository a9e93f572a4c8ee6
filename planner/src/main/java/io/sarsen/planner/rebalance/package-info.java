/**
 * Rebalancing, after Hippodrome: a new design for a running system, and the moves that lead to it.
 */
@NullMarked
package io.sarsen.planner.rebalance;

import org.jspecify.annotations.NullMarked;
