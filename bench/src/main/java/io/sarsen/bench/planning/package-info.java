/** Measures the solver's speed and quality, and the short-term utilization test's accuracy. */
@NullMarked
package io.sarsen.bench.planning;

import org.jspecify.annotations.NullMarked;
