/** Reads block traces of any known format as one series of requests in time order. */
@org.jspecify.annotations.NullMarked
package io.sarsen.planner.trace;
