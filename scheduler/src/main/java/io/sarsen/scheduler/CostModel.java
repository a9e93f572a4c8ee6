package io.sarsen.scheduler;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.annotation.JsonProperty;
import org.jspecify.annotations.Nullable;

/**
 * The time that a request is expected to take: overhead plus transfer, separately for reads and
 * writes.
 *
 * <p>For a pool this is pool time, the reciprocal of its throughput when it is kept busy: a 4 KiB
 * read costs 1 ms of a pool that does 1,000 of them a second, however many it works on at once.
 *
 * @param striping where given, the overhead is due for each device operation that a request needs,
 *     and not once
 * @param blockBytes a write of part of such a block has to read it first; 0 where none has to
 * @param slowToZero whether an unmap takes about as long as writing its range
 */
public record CostModel(
    @JsonProperty("readOverheadNs") double readOverheadNs,
    @JsonProperty("readNsPerByte") double readNsPerByte,
    @JsonProperty("writeOverheadNs") double writeOverheadNs,
    @JsonProperty("writeNsPerByte") double writeNsPerByte,
    @JsonProperty("flushNs") double flushNs,
    @JsonProperty("unmapNs") double unmapNs,
    @JsonProperty("striping") @JsonInclude(Include.NON_NULL) @Nullable Striping striping,
    @JsonProperty("blockBytes") @JsonInclude(Include.NON_DEFAULT) int blockBytes,
    @JsonProperty("slowToZero") @JsonInclude(Include.NON_DEFAULT) boolean slowToZero) {

  /** What {@link #unmapNs} pays for on each device. The rest of an unmap is done as spare work. */
  public static final int UNMAP_BYTES = 64 << 10;

  private static final int SMALL_READ_BYTES = 4096;

  public CostModel {
    if (!(readOverheadNs > 0 && writeOverheadNs > 0 && flushNs > 0 && unmapNs > 0)
        || !(readNsPerByte >= 0 && writeNsPerByte >= 0)) {
      throw new IllegalArgumentException("every request must cost some time");
    }
  }

  public CostModel(
      double readOverheadNs,
      double readNsPerByte,
      double writeOverheadNs,
      double writeNsPerByte,
      double flushNs,
      double unmapNs) {
    this(
        readOverheadNs,
        readNsPerByte,
        writeOverheadNs,
        writeNsPerByte,
        flushNs,
        unmapNs,
        null,
        0,
        false);
  }

  /** A server on which every request costs the same. */
  public static CostModel uniform(double iops) {
    double ns = 1e9 / iops;
    return new CostModel(ns, 0, ns, 0, ns, ns);
  }

  /** An unmap is not charged by its length: that would make a format time out. */
  public double costNs(Op op, long bytes) {
    return switch (op) {
      case READ -> operations(bytes) * readOverheadNs + bytes * readNsPerByte;
      case WRITE -> operations(bytes) * writeOverheadNs + bytes * writeNsPerByte;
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
        unmapNs * factor,
        striping,
        blockBytes,
        slowToZero);
  }

  /**
   * What this contract's requests may cost. With write-through each change also flushes a device,
   * and with snapshots each write may be the first to its grains.
   */
  public CostModel under(Contract contract) {
    if (!contract.writeThrough() && !contract.snapshots()) {
      return this;
    }
    double stableNs = contract.writeThrough() ? flushNs : 0;
    int size = contract.ioSizeBytes();
    double copyNs = contract.snapshots() ? copyOutNs(size) / operations(size) : 0;
    return new CostModel(
        readOverheadNs,
        readNsPerByte,
        writeOverheadNs + stableNs / devices() + copyNs,
        writeNsPerByte,
        flushNs,
        unmapNs + stableNs,
        striping,
        blockBytes,
        slowToZero);
  }

  /**
   * What a first write costs beyond itself: its grains are read and stably written, and so is the
   * log.
   */
  public double copyOutNs(int ioSizeBytes) {
    double grains =
        1 + (double) Math.max(0, ioSizeBytes - SMALL_READ_BYTES) / FirstWrite.GRAIN_BYTES;
    long bytes = (long) (grains * FirstWrite.GRAIN_BYTES);
    return costNs(Op.READ, bytes)
        + costNs(Op.WRITE, bytes)
        + costNs(Op.WRITE, SMALL_READ_BYTES)
        + (Math.min(devices(), operations(bytes)) + 1) * flushNs / devices();
  }

  /** The pool time of a request on an array of devices that each have this cost. */
  public CostModel striped(Striping over, int deviceBlockBytes) {
    int n = over.devices();
    return new CostModel(
        readOverheadNs / n,
        readNsPerByte / n,
        writeOverheadNs / n,
        writeNsPerByte / n,
        flushNs,
        unmapNs,
        over,
        deviceBlockBytes,
        slowToZero);
  }

  public CostModel withSlowToZero(boolean slow) {
    return new CostModel(
        readOverheadNs,
        readNsPerByte,
        writeOverheadNs,
        writeNsPerByte,
        flushNs,
        unmapNs,
        striping,
        blockBytes,
        slow);
  }

  public int devices() {
    return striping == null ? 1 : striping.devices();
  }

  /** The time of one device for a range that is all on it. */
  public double deviceCostNs(Op op, long offset, long bytes) {
    if (op != Op.READ && op != Op.WRITE) {
      return op == Op.PROBE ? devices() * readOverheadNs : costNs(op, bytes);
    }
    long operations = striping == null ? 1 : Math.ceilDiv(bytes, Striping.MAX_IO_BYTES);
    double readNs = operations * readOverheadNs + bytes * readNsPerByte;
    double writeNs = operations * writeOverheadNs + bytes * writeNsPerByte;
    boolean partial = blockBytes > 0 && (offset | bytes) % blockBytes != 0;
    return devices() * (op == Op.READ ? readNs : partial ? readNs + writeNs : writeNs);
  }

  /** The most time that one of a contract's requests takes of any one device. */
  public double unitDeviceCostNs(int ioSizeBytes) {
    long bytes = striping == null ? ioSizeBytes : striping.bytesBefore(ioSizeBytes, 0);
    return Math.max(deviceCostNs(Op.READ, 0, bytes), deviceCostNs(Op.WRITE, 0, bytes));
  }

  /** How many of a contract's requests in a row a sequential stream sends to one device. */
  public int runLength(int ioSizeBytes) {
    return striping == null || devices() == 1 ? 1 : Math.ceilDiv(striping.unitBytes(), ioSizeBytes);
  }

  /** The mean number of device operations for a request that starts at a random page. */
  private double operations(long bytes) {
    if (striping == null || bytes <= SMALL_READ_BYTES) {
      return 1;
    }
    double touched =
        Math.min(
            striping.devices(), 1 + (double) (bytes - SMALL_READ_BYTES) / striping.unitBytes());
    return touched * Math.ceil(bytes / touched / Striping.MAX_IO_BYTES);
  }
}
