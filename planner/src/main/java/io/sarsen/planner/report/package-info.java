/** A design as an HTML page and as CSV. */
@NullMarked
package io.sarsen.planner.report;

import org.jspecify.annotations.NullMarked;
