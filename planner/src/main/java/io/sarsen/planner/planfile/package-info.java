/** Reads plan files and device tables. */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.planfile;
