/** Measures the solver, the short-term utilization test and the rebalancing loop. */
@org.jspecify.annotations.NullMarked
package io.sarsen.bench.planning;
