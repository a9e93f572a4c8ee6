/** Assigns workloads to devices, and evaluates an assignment. */
@NullMarked
package io.sarsen.planner.solver;

import org.jspecify.annotations.NullMarked;
