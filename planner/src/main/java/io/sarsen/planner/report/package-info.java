/** A design as an HTML page and as CSV. */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.report;
