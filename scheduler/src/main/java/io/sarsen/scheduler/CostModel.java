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
 * @param writeOverheadNs with {@code writeNsPerByte}, it includes making the write stable
 * @param flushNs what a flush takes beyond its writes; 0 on a server that is never flushed
 * @param striping where given, the overhead is due for each device operation that a request needs,
 *     and not once
 * @param blockBytes a write of part of such a block has to read it first; 0 where none has to
 * @param slowToZero whether an unmap takes about as long as writing its range
 * @param destageShare the part of a write's cost that a cache leaves to the flush; 0 if not known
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
    @JsonProperty("slowToZero") @JsonInclude(Include.NON_DEFAULT) boolean slowToZero,
    @JsonProperty("destageShare") @JsonInclude(Include.NON_DEFAULT) double destageShare) {

  /** What {@link #unmapNs} pays for on each device. The rest of an unmap is done as spare work. */
  public static final int UNMAP_BYTES = 64 << 10;

  /** What the block map writes beside a first write. */
  public static final int MAP_RECORD_BYTES = 8 << 10;

  /** How many pages of checksums are stored for each write, while a disk is busy. */
  public static final double CHECKSUM_STORES_PER_WRITE = 1.0 / 32;

  /** One slot of such a page. It has two. */
  private static final int CHECKSUM_PAGE_BYTES = 20 << 10;

  /** What a processor with an instruction for CRC32C takes. */
  private static final double CHECKSUM_NS_PER_BYTE = 0.1;

  /** The destage share of a device with no cache. It is then still flushed now and then. */
  public static final double MIN_DESTAGE_SHARE = 1.0 / 32;

  private static final double CACHED_DESTAGE_SHARE = 0.1;
  private static final int SMALL_READ_BYTES = 4096;

  /** How long flushes may be put off on a pool with no latency promise. */
  private static final long UNHURRIED_FLUSH_INTERVAL_NS = 100_000_000;

  public CostModel {
    if (!(readOverheadNs > 0 && writeOverheadNs > 0 && flushNs >= 0 && unmapNs > 0)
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
        false,
        0);
  }

  /** A server on which every request costs the same. */
  public static CostModel uniform(double iops) {
    double ns = 1e9 / iops;
    return new CostModel(ns, 0, ns, 0, 0, ns);
  }

  /**
   * An unmap is not charged by its length: that would make a format time out. A flush is shared by
   * all who wait for it, so each is charged as for the smallest request.
   */
  public double costNs(Op op, long bytes) {
    return switch (op) {
      case READ -> operations(bytes) * readOverheadNs + bytes * readNsPerByte;
      case WRITE -> operations(bytes) * writeOverheadNs + bytes * writeNsPerByte;
      case UNMAP -> unmapNs;
      case FLUSH, PROBE -> readOverheadNs;
    };
  }

  /** What one of a contract's requests may cost: a rate holds for reads and writes alike. */
  public double unitCostNs(int ioSizeBytes) {
    return Math.max(costNs(Op.READ, ioSizeBytes), costNs(Op.WRITE, ioSizeBytes));
  }

  /** Whether flushes grow with the unflushed writes, by enough to matter to a promise. */
  public boolean hasWriteCache() {
    return destageShare > CACHED_DESTAGE_SHARE;
  }

  public double destageShareOrMost() {
    return destageShare == 0 ? 1 : destageShare;
  }

  /** The time that a backlogged device has for other work between flushes, under this budget. */
  public long flushIntervalNs(long budgetNs) {
    long wantedNs = budgetNs == PoolProfile.NO_BUDGET ? UNHURRIED_FLUSH_INTERVAL_NS : budgetNs;
    return Math.max(Math.max(1, wantedNs), (long) (2 * flushNs));
  }

  /** Random 4 KiB reads per second. */
  public double capacityIops() {
    return 1e9 / costNs(Op.READ, SMALL_READ_BYTES);
  }

  /** The same model on a pool where everything takes {@code factor} times as long. */
  public CostModel scaled(double factor) {
    return withTimes(
        readOverheadNs * factor,
        readNsPerByte * factor,
        writeOverheadNs * factor,
        writeNsPerByte * factor,
        flushNs * factor,
        unmapNs * factor);
  }

  public CostModel withTimes(
      double readNs,
      double readByteNs,
      double writeNs,
      double writeByteNs,
      double flush,
      double unmap) {
    return new CostModel(
        readNs,
        readByteNs,
        writeNs,
        writeByteNs,
        flush,
        unmap,
        striping,
        blockBytes,
        slowToZero,
        destageShare);
  }

  /** What this contract's requests may cost, with the disk's checksums and snapshots. */
  public CostModel under(Contract contract) {
    return withChecksums(contract).withSnapshots(contract);
  }

  /**
   * Checksums take processor time, and their pages are stored. A write of a part of a block reads
   * the block first. Where the pages are not kept in memory, each request may need one.
   */
  private CostModel withChecksums(Contract contract) {
    if (contract.checksums() == Checksums.NONE) {
      return this;
    }
    int size = contract.ioSizeBytes();
    boolean paged = contract.checksums() == Checksums.PAGED;
    double loadNs = paged ? costNs(Op.READ, 2 * CHECKSUM_PAGE_BYTES) : 0;
    double storeNs =
        (paged ? 2 : CHECKSUM_STORES_PER_WRITE) * costNs(Op.WRITE, CHECKSUM_PAGE_BYTES);
    double edgesNs = partialBlocks(size) * costNs(Op.READ, SMALL_READ_BYTES);
    return withTimes(
        readOverheadNs + loadNs / operations(size),
        readNsPerByte + CHECKSUM_NS_PER_BYTE,
        writeOverheadNs + (loadNs + storeNs + edgesNs) / operations(size),
        writeNsPerByte + CHECKSUM_NS_PER_BYTE,
        flushNs,
        unmapNs);
  }

  private static int partialBlocks(int ioSizeBytes) {
    return ioSizeBytes % SMALL_READ_BYTES == 0 ? 0 : 2;
  }

  /** Each write may be a first write, and a request of several blocks may lie in two places. */
  private CostModel withSnapshots(Contract contract) {
    if (!contract.snapshots()) {
      return this;
    }
    int size = contract.ioSizeBytes();
    boolean split = size > SMALL_READ_BYTES;
    double readNs = readOverheadNs + (split ? costNs(Op.READ, size) / operations(size) : 0);
    double writeNs = (split ? 2 : 1) * writeOverheadNs + recordNs(size) / operations(size);
    return withTimes(readNs, readNsPerByte, writeNs, writeNsPerByte, flushNs, unmapNs);
  }

  /**
   * What a first write costs beyond itself: its record, and reading the rest of a partial block.
   */
  public double recordNs(int ioSizeBytes) {
    return costNs(Op.WRITE, MAP_RECORD_BYTES)
        + partialBlocks(ioSizeBytes) * costNs(Op.READ, SMALL_READ_BYTES);
  }

  /** How much a read transfers in the time that one more request takes. */
  public int seekBytes() {
    return (int) Math.min(Integer.MAX_VALUE, readOverheadNs / readNsPerByte);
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
        slowToZero,
        destageShare);
  }

  public CostModel withTraits(boolean zeroesSlowly, double destaged) {
    return new CostModel(
        readOverheadNs,
        readNsPerByte,
        writeOverheadNs,
        writeNsPerByte,
        flushNs,
        unmapNs,
        striping,
        blockBytes,
        zeroesSlowly,
        destaged);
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
