package io.sarsen.manager.catalog;

import static java.util.Objects.requireNonNull;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.access.Access;
import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Contract;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A disk's catalog record.
 *
 * @param naa its identity for life; a later disk of the same name gets another
 * @param columns one for each pool that it is striped over
 * @param move its latest move, if it has had one
 */
public record DiskRecord(
    @JsonProperty("name") String name,
    @JsonProperty("naa") String naa,
    @JsonProperty("iqn") String iqn,
    @JsonProperty("createdEpochSeconds") long createdEpochSeconds,
    @JsonProperty("blockBytes") int blockBytes,
    @JsonProperty("sizeBytes") long sizeBytes,
    @JsonProperty("contract") Contract contract,
    @JsonProperty("access") Access access,
    @JsonProperty("columns") List<ColumnRecord> columns,
    @JsonProperty("move") @Nullable MoveRecord move) {

  private static final long FNV_OFFSET_BASIS = 0xcbf29ce484222325L;
  private static final long FNV_PRIME = 0x100000001b3L;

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

  /** A new identity. Multipath merges disks that share one, so it is never derived from a name. */
  public static String randomNaa() {
    byte[] id = new byte[16];
    new SecureRandom().nextBytes(id);
    // NAA 6, then a company id with its "locally administered" bit set, which IEEE never assigns.
    id[0] = 0x60;
    id[1] = (byte) (0x20 | (id[1] & 0x0f));
    return HexFormat.of().formatHex(id);
  }

  /**
   * A short form of its NAA id, by which the data path and measurements name it. It is never 0.
   * Members of different versions must agree on it, so the hash is fixed: 64-bit FNV-1a.
   */
  public long id() {
    long hash = FNV_OFFSET_BASIS;
    for (int i = 0; i < naa.length(); i++) {
      hash = (hash ^ naa.charAt(i)) * FNV_PRIME;
    }
    return hash == 0 ? 1 : hash;
  }

  public List<String> pools() {
    return columns.stream().map(ColumnRecord::pool).toList();
  }

  public boolean moving() {
    return move != null && move.extraColumn() != null;
  }

  /** Whether it may be served only with both sides of its move, since either may become current. */
  public boolean switching() {
    return move != null && move.stage() == MoveRecord.Stage.SWITCHING;
  }

  /** Its columns, and then a move's second column: all that takes space and a share. */
  public List<ColumnRecord> allocatedColumns() {
    ColumnRecord extraColumn = move == null ? null : move.extraColumn();
    return extraColumn == null
        ? columns
        : Stream.concat(columns.stream(), Stream.of(extraColumn)).toList();
  }

  public List<String> allocatedPools() {
    return allocatedColumns().stream().map(ColumnRecord::pool).toList();
  }

  /** Its column on that pool. */
  public ColumnRecord columnOn(String pool) {
    // Admission asks this of every disk of a pool.
    for (ColumnRecord column : allocatedColumns()) {
      if (column.pool().equals(pool)) {
        return column;
      }
    }
    throw new IllegalArgumentException("disk " + name + " has nothing on pool " + pool);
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

  public DiskRecord withSettings(long newSizeBytes, Contract newContract, Access newAccess) {
    return new DiskRecord(
        name,
        naa,
        iqn,
        createdEpochSeconds,
        blockBytes,
        newSizeBytes,
        newContract,
        newAccess,
        columns,
        move);
  }

  /** With this column in place of the one on the same pool. */
  public DiskRecord withColumn(ColumnRecord column) {
    if (move != null && !pools().contains(column.pool())) {
      return withMove(move.withExtraColumn(column));
    }
    List<ColumnRecord> all = new ArrayList<>(columns);
    all.set(pools().indexOf(column.pool()), column);
    return with(all, move);
  }

  public DiskRecord withMove(@Nullable MoveRecord newMove) {
    return with(columns, newMove);
  }

  /** With the destination of its move in place of the source, which is then to be released. */
  public DiskRecord switched() {
    MoveRecord made = requireNonNull(move);
    List<ColumnRecord> all = new ArrayList<>(columns);
    ColumnRecord source = all.set(pools().indexOf(made.from()), requireNonNull(made.extraColumn()));
    return with(
        all, made.withExtraColumn(source).at(MoveRecord.Stage.RELEASING, made.copiedBytes()));
  }

  private DiskRecord with(List<ColumnRecord> newColumns, @Nullable MoveRecord newMove) {
    return new DiskRecord(
        name,
        naa,
        iqn,
        createdEpochSeconds,
        blockBytes,
        sizeBytes,
        contract,
        access,
        newColumns,
        newMove);
  }
}
