/** Workloads, devices and goals as attributes, and the constraints between them. */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.model;
