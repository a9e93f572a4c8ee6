package io.sarsen.scheduler;

import com.fasterxml.jackson.annotation.JsonProperty;

/**
 * The time that a request is expected to take: overhead plus transfer, separately for reads and
 * writes.
 *
 * <p>For a pool this is pool time, the reciprocal of its throughput when it is kept busy: a 4 KiB
 * read costs 1 ms of a pool that does 1,000 of them a second, however many it works on at once.
 */
public record CostModel(
    @JsonProperty("readOverheadNs") double readOverheadNs,
    @JsonProperty("readNsPerByte") double readNsPerByte,
    @JsonProperty("writeOverheadNs") double writeOverheadNs,
    @JsonProperty("writeNsPerByte") double writeNsPerByte,
    @JsonProperty("flushNs") double flushNs,
    @JsonProperty("unmapNs") double unmapNs) {

  private static final int SMALL_READ_BYTES = 4096;

  public CostModel {
    if (!(readOverheadNs > 0 && writeOverheadNs > 0 && flushNs > 0 && unmapNs > 0)
        || !(readNsPerByte >= 0 && writeNsPerByte >= 0)) {
      throw new IllegalArgumentException("every request must cost some time");
    }
  }

  /** A server on which every request costs the same. */
  public static CostModel uniform(double iops) {
    double ns = 1e9 / iops;
    return new CostModel(ns, 0, ns, 0, ns, ns);
  }

  /** An unmap is not charged by its length: that would make a format time out. */
  public double costNs(Op op, long bytes) {
    return switch (op) {
      case READ -> readOverheadNs + bytes * readNsPerByte;
      case WRITE -> writeOverheadNs + bytes * writeNsPerByte;
      case FLUSH -> flushNs;
      case UNMAP -> unmapNs;
      case PROBE -> readOverheadNs;
    };
  }

  /** What one of a contract's requests may cost: a rate holds for reads and writes alike. */
  public double unitCostNs(int ioSizeBytes) {
    return Math.max(costNs(Op.READ, ioSizeBytes), costNs(Op.WRITE, ioSizeBytes));
  }

  /**
   * How many of a contract's requests this one counts as. None counts as less than one, and a
   * larger one counts by the time that it takes, so large or awkward requests gain nothing.
   */
  public double units(Op op, long bytes, int ioSizeBytes) {
    double oneNs =
        op == Op.READ || op == Op.WRITE ? costNs(op, ioSizeBytes) : unitCostNs(ioSizeBytes);
    return Math.max(1, costNs(op, bytes) / oneNs);
  }

  /** Random 4 KiB reads per second. */
  public double capacityIops() {
    return 1e9 / costNs(Op.READ, SMALL_READ_BYTES);
  }

  /** The same model on a pool where everything takes {@code factor} times as long. */
  public CostModel scaled(double factor) {
    return new CostModel(
        readOverheadNs * factor,
        readNsPerByte * factor,
        writeOverheadNs * factor,
        writeNsPerByte * factor,
        flushNs * factor,
        unmapNs * factor);
  }
}
