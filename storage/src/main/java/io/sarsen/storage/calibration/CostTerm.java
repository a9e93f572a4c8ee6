package io.sarsen.storage.calibration;

import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import java.util.function.ToDoubleFunction;

/**
 * The parts of a request's cost that are corrected apart, so that one load cannot spoil the rest.
 */
public enum CostTerm {
  READ_OVERHEAD,
  WRITE_OVERHEAD,
  READ_TRANSFER,
  WRITE_TRANSFER;

  static CostTerm of(Op op, boolean transfer) {
    return op == Op.READ
        ? (transfer ? READ_TRANSFER : READ_OVERHEAD)
        : (transfer ? WRITE_TRANSFER : WRITE_OVERHEAD);
  }

  public Op op() {
    return this == READ_OVERHEAD || this == READ_TRANSFER ? Op.READ : Op.WRITE;
  }

  public boolean isTransfer() {
    return this == READ_TRANSFER || this == WRITE_TRANSFER;
  }

  /** Returns a cost with each term times its own factor. */
  public static CostModel scale(CostModel cost, ToDoubleFunction<CostTerm> factor) {
    return cost.withTimes(
        cost.readOverheadNs() * factor.applyAsDouble(READ_OVERHEAD),
        cost.readNsPerByte() * factor.applyAsDouble(READ_TRANSFER),
        cost.writeOverheadNs() * factor.applyAsDouble(WRITE_OVERHEAD),
        cost.writeNsPerByte() * factor.applyAsDouble(WRITE_TRANSFER),
        cost.flushNs(),
        cost.unmapNs());
  }
}
