package io.sarsen.planner.trace;

import io.sarsen.scheduler.Op;

/** What a first pass learns of a trace: enough to detect its units and whether it needs sorting. */
final class TraceScan {

  long requests;
  double earliest = Double.POSITIVE_INFINITY;
  double latest = Double.NEGATIVE_INFINITY;
  boolean sorted = true;
  boolean wholeTimes = true;
  boolean hasOffsets;
  boolean hasResponses;
  boolean sizesDivideBy512 = true;
  boolean offsetsDivideBy512 = true;

  void accept(Row row) {
    requests += row.op() == Op.FLUSH ? 0 : 1;
    sorted &= row.time() >= latest;
    earliest = Math.min(earliest, row.time());
    latest = Math.max(latest, row.time());
    wholeTimes &= row.time() == Math.rint(row.time());
    sizesDivideBy512 &= (long) row.size() % 512 == 0 && row.size() == Math.rint(row.size());
    hasOffsets |= row.offset() >= 0;
    offsetsDivideBy512 &= row.offset() < 0 || row.offset() % 512 == 0;
    hasResponses |= row.response() >= 0;
  }

  double span() {
    return latest - earliest;
  }
}
