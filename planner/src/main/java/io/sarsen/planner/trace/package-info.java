/** Reads block traces of any known format as one series of requests in time order. */
@NullMarked
package io.sarsen.planner.trace;

import org.jspecify.annotations.NullMarked;
