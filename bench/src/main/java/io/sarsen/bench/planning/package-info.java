/** Measures the solver, the short-term utilization test and the rebalancing loop. */
@NullMarked
package io.sarsen.bench.planning;

import org.jspecify.annotations.NullMarked;
