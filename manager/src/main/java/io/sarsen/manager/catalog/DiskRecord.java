package io.sarsen.manager.catalog;

import static java.util.Objects.requireNonNull;

import io.sarsen.scheduler.Contract;
import java.util.ArrayList;
import java.util.List;

/**
 * All that there is to know of a disk.
 *
 * @param naa its identity for life; a later disk of the same name gets another
 * @param columns one for each pool that it is striped over
 */
public record DiskRecord(
    String name,
    String naa,
    String iqn,
    long createdEpochSeconds,
    int blockBytes,
    long sizeBytes,
    Contract contract,
    AccessRecord access,
    List<ColumnRecord> columns) {

  public DiskRecord {
    Names.check("disk", name);
    requireNonNull(naa);
    requireNonNull(iqn);
    requireNonNull(contract);
    requireNonNull(access);
    columns = List.copyOf(columns);
    if (columns.isEmpty() || sizeBytes <= 0) {
      throw new IllegalArgumentException("disk " + name + " has no pool or no size");
    }
  }

  public List<String> pools() {
    return columns.stream().map(ColumnRecord::pool).toList();
  }

  public ColumnRecord columnOn(String pool) {
    return columns.get(pools().indexOf(pool));
  }

  /** The room that each column needs: stripes are one unit of space wide. */
  public long columnBytes() {
    return Math.ceilDiv(sizeBytes, Extent.UNIT_BYTES * columns.size()) * Extent.UNIT_BYTES;
  }

  /** Each column's part of the contract. A whole burst may fall on any one of them. */
  public Contract columnContract() {
    int width = columns.size();
    return contract.withIops(contract.iops() / width).withLimitIops(contract.limitIops() / width);
  }

  public DiskRecord withTerms(long newSizeBytes, Contract newContract, AccessRecord newAccess) {
    return new DiskRecord(
        name,
        naa,
        iqn,
        createdEpochSeconds,
        blockBytes,
        newSizeBytes,
        newContract,
        newAccess,
        columns);
  }

  /** With this column in place of the one on the same pool. */
  public DiskRecord withColumn(ColumnRecord column) {
    List<ColumnRecord> all = new ArrayList<>(columns);
    all.set(pools().indexOf(column.pool()), column);
    return new DiskRecord(
        name, naa, iqn, createdEpochSeconds, blockBytes, sizeBytes, contract, access, all);
  }
}
