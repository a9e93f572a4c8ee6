package io.sarsen.volume.mirror;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One piece of a mirror's work on a range. Two that overlap take turns in order of arrival, unless
 * both only read. So all replicas see writes in one order, and no read sees one half done.
 */
abstract class Operation {
  final Mirror mirror;
  final long offset;
  final long length;
  final boolean exclusive;

  /** Its place in the {@link RangeLocks}, or -1. */
  int slot = -1;

  int blockers;
  @Nullable List<Operation> followers;
  long arrivalNs;
  long grantedNs;

  Operation(Mirror mirror, long offset, long length, boolean exclusive) {
    this.mirror = mirror;
    this.offset = offset;
    this.length = length;
    this.exclusive = exclusive;
  }

  /**
   * Goes as far as it can. It is called once it has its range, and again whenever much has changed.
   */
  abstract void advance();

  /** A part of this operation for one replica, which knows how long the whole has waited. */
  final ColumnRequest attemptAt(ColumnRequest whole, long nowNs) {
    ColumnRequest attempt = new ColumnRequest(whole.purpose, whole.op, whole.offset, whole.length);

    attempt.heldNs = nowNs - arrivalNs;
    attempt.delayedNs = nowNs - grantedNs;
    attempt.fua = whole.fua;
    attempt.firstWrite = whole.firstWrite;
    attempt.portion = whole.portion;
    attempt.waitedNs = whole.waitedNs;
    return attempt;
  }
}
