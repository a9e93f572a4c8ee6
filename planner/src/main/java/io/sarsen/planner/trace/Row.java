package io.sarsen.planner.trace;

import io.sarsen.scheduler.Op;

/**
 * A request in the file's own units. An unknown offset or response is negative.
 *
 * @param time counted from a whole unit near the file's first row, so that it fits a double
 */
record Row(double time, String stream, Op op, long offset, double size, double response) {

  /** Only its time counts: tracers put anything, or nothing, in a flush's other cells. */
  static Row flush(double time, String stream) {
    return new Row(time, stream, Op.FLUSH, -1, 0, -1);
  }
}
