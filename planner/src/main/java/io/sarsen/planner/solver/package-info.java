/** Assigns workloads to devices, and judges an assignment. */
@NullMarked
package io.sarsen.planner.solver;

import org.jspecify.annotations.NullMarked;
