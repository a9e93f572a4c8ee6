/** Workloads, devices and goals as attributes, and the constraints between them. */
@NullMarked
package io.sarsen.planner.model;

import org.jspecify.annotations.NullMarked;
