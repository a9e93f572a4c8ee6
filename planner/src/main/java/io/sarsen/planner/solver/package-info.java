/** Assigns workloads to devices, and evaluates an assignment. */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.solver;
