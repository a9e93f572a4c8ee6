package io.sarsen.manager.catalog;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.annotation.JsonInclude.Include;
import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.access.Access;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.scheduler.Contract;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.SortedMap;
import java.util.TreeMap;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A disk's catalog record.
 *
 * @param naa its identity for life; a later disk of the same name gets another
 * @param columns a replica in sync of each column that it is striped over
 * @param move its latest move, if it has had one
 * @param others its further replicas
 * @param redundancy null for {@link Redundancy#ONE_COPY}
 * @param snapshotsOrNull null for {@link SnapshotsRecord#NONE}
 * @param version every commit raises it; 0 in a record that an earlier release wrote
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
    @JsonProperty("move") @Nullable MoveRecord move,
    @JsonProperty("others") @JsonInclude(Include.NON_EMPTY) List<ColumnRecord> others,
    @JsonProperty("redundancy") @JsonInclude(Include.NON_NULL) @Nullable Redundancy redundancy,
    @JsonProperty("snapshots") @JsonInclude(Include.NON_NULL)
        @Nullable SnapshotsRecord snapshotsOrNull,
    @JsonProperty("version") @JsonInclude(Include.NON_DEFAULT) long version) {

  private static final Comparator<ColumnRecord> REPLICA_ORDER =
      Comparator.<ColumnRecord>comparingInt(each -> each.role().copy())
          .thenComparingInt(each -> each.role().column())
          .thenComparing(ColumnRecord::pool);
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
    others = List.copyOf(requireNonNullElse(others, List.of()));
    redundancy = Redundancy.ONE_COPY.equals(redundancy) ? null : redundancy;
    int width = columns.size();
    if (columns.stream().anyMatch(column -> column.state() != ReplicaState.IN_SYNC)
        || others.stream()
            .anyMatch(other -> other.replica() == null || other.role().column() >= width)) {
      throw new IllegalArgumentException("disk " + name + " has a replica that fits no column");
    }
  }

  /** A disk with one copy. */
  public DiskRecord(
      String name,
      String naa,
      String iqn,
      long createdEpochSeconds,
      int blockBytes,
      long sizeBytes,
      Contract contract,
      Access access,
      List<ColumnRecord> columns,
      @Nullable MoveRecord move) {
    this(
        name,
        naa,
        iqn,
        createdEpochSeconds,
        blockBytes,
        sizeBytes,
        contract,
        access,
        columns,
        move,
        List.of(),
        null,
        null,
        0);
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

  /** Those of all its copies, without a move's destination and what is being released. */
  public List<String> pools() {
    return (others.isEmpty() ? columns.stream() : members().stream())
        .map(ColumnRecord::pool)
        .toList();
  }

  public boolean moving() {
    return move != null && move.stage() != MoveRecord.Stage.ENDED;
  }

  public Redundancy wanted() {
    return requireNonNullElse(redundancy, Redundancy.ONE_COPY);
  }

  public SnapshotsRecord snapshots() {
    return requireNonNullElse(snapshotsOrNull, SnapshotsRecord.NONE);
  }

  /** The disk that it is still being cloned from. */
  public Optional<String> cloneSource() {
    return Optional.ofNullable(snapshots().fill())
        .map(fill -> fill.source().disk())
        .filter(source -> !source.equals(name));
  }

  /** Whether it needs a manager and gateways that know of replicas and snapshots. */
  public boolean replicated() {
    return !others.isEmpty()
        || redundancy != null
        || snapshotsOrNull != null
        || columns.getFirst().replica() != null;
  }

  /** All its replicas, each with its role, by copy and then by column. */
  public List<ColumnRecord> replicas() {
    List<ColumnRecord> all = new ArrayList<>(others);
    for (int i = 0; i < columns.size(); i++) {
      all.add(
          columns.get(i).replica() == null
              ? columns.get(i).as(ReplicaRecord.only(i))
              : columns.get(i));
    }
    all.sort(REPLICA_ORDER);
    return all;
  }

  /** The replicas that make up its copies. */
  public List<ColumnRecord> members() {
    String arriving = move != null && move.beforeSwitchover() ? move.to() : "";
    return replicas().stream()
        .filter(each -> each.state() != ReplicaState.RELEASING && !each.pool().equals(arriving))
        .toList();
  }

  /** Those replicas by copy. A copy may lack some of its columns. */
  public SortedMap<Integer, List<ColumnRecord>> copies() {
    return members().stream()
        .collect(
            Collectors.groupingBy(each -> each.role().copy(), TreeMap::new, Collectors.toList()));
  }

  /** With a stale replica that has no space yet. */
  public DiskRecord withNewReplica(String pool, int column, int copy, long nowMillis) {
    return withColumn(
        new ColumnRecord(
            pool,
            List.of(),
            0,
            new ReplicaRecord(
                column, copy, ReplicaState.STALE, Math.max(nowMillis, generation() + 1), 0, null)));
  }

  /** Whether each column has a replica in sync on a pool that passes this test. */
  public boolean readableFrom(Predicate<String> pools) {
    return replicas().stream()
            .filter(each -> each.state() == ReplicaState.IN_SYNC && pools.test(each.pool()))
            .map(each -> each.role().column())
            .distinct()
            .count()
        == columns.size();
  }

  public Optional<ColumnRecord> replicaOn(String pool) {
    return replicas().stream().filter(each -> each.pool().equals(pool)).findFirst();
  }

  /** Whether every copy that is wanted is there and in sync. */
  public boolean whole() {
    return members().stream().filter(each -> each.state() == ReplicaState.IN_SYNC).count()
        >= (long) wanted().copies() * columns.size();
  }

  /** Whether it would still have a whole copy's worth in sync without this pool. */
  public boolean canSpare(String pool) {
    return readableFrom(other -> !other.equals(pool));
  }

  /** The highest generation of its replicas. */
  public long generation() {
    return replicas().stream().mapToLong(each -> each.role().generation()).max().orElseThrow();
  }

  /**
   * Generations and snapshots take theirs from one sequence, which orders them whatever the clock.
   */
  public long nextId(long nowMillis) {
    return Math.max(generation() + 1, snapshots().nextId(nowMillis));
  }

  /** All that takes space and a share. */
  public List<ColumnRecord> allocatedColumns() {
    ColumnRecord extraColumn = move == null ? null : move.extraColumn();
    return extraColumn == null && others.isEmpty()
        ? columns
        : Stream.of(columns.stream(), others.stream(), Stream.ofNullable(extraColumn))
            .flatMap(each -> each)
            .toList();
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

  /** The room that each column needs, for the disk and for its snapshots. */
  public long columnBytes() {
    return partOf(sizeBytes) + snapshots().store().areas().storeBytes();
  }

  /** The addresses of each column, which a rebuild or a scrub goes through. */
  public long spanBytes() {
    return snapshots().store().areas().spanBytes(partOf(sizeBytes));
  }

  /** Each column's part of this much space: stripes are one unit of space wide. */
  public long partOf(long bytes) {
    return Math.ceilDiv(bytes, Extent.UNIT_BYTES * columns.size()) * Extent.UNIT_BYTES;
  }

  /** Each replica's part of the contract. */
  public Contract columnContract() {
    return columnContract(contract, columns.size(), wanted().copies())
        .withSnapshots(snapshots().copiesOut());
  }

  /**
   * A whole burst may fall on any one column. A write is late if any copy is, so the copies share
   * the misses that are allowed.
   */
  public static Contract columnContract(Contract whole, int width, int copies) {
    Contract part = whole.withIops(whole.iops() / width).withLimitIops(whole.limitIops() / width);
    return copies == 1 ? part : part.withPercentile(100 - (100 - whole.percentile()) / copies);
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
        move,
        others,
        redundancy,
        snapshotsOrNull,
        version);
  }

  /**
   * At a new revision. With nothing left of its snapshots, it gets the form that it had before
   * them.
   */
  public DiskRecord withSnapshots(SnapshotsRecord next, long nowMillis) {
    boolean none =
        next.atRevision(0).equals(SnapshotsRecord.NONE)
            && allocatedColumns().stream().allMatch(each -> each.released().isEmpty());
    return new DiskRecord(
        name,
        naa,
        iqn,
        createdEpochSeconds,
        blockBytes,
        sizeBytes,
        contract,
        access,
        columns,
        move,
        others,
        redundancy,
        none ? null : next.atRevision(nextId(nowMillis)),
        version);
  }

  /**
   * With a store of this size in each column. What it gains has no extents yet, and what it loses
   * is released.
   */
  public DiskRecord withStoreBytes(long bytes, long nowMillis) {
    StoreRecord store = snapshots().store();
    List<ColumnRecord> all = new ArrayList<>(replicas());
    store.areas().beyond(bytes).forEach(range -> all.replaceAll(each -> each.releasing(range)));
    long id = bytes == 0 ? 0 : store.id() == 0 ? snapshots().nextId(nowMillis) : store.id();
    return withReplicas(all)
        .withSnapshots(
            snapshots()
                .withStore(
                    new StoreRecord(
                        id,
                        store.areas().withStore(bytes, partOf(sizeBytes)),
                        store.limitBytes(),
                        false)),
            nowMillis);
  }

  public DiskRecord withVersion(long next) {
    return new DiskRecord(
        name,
        naa,
        iqn,
        createdEpochSeconds,
        blockBytes,
        sizeBytes,
        contract,
        access,
        columns,
        move,
        others,
        redundancy,
        snapshotsOrNull,
        next);
  }

  public DiskRecord withRedundancy(Redundancy asked) {
    return with(columns, others, move, asked);
  }

  /** With this replica in place of the one on the same pool, or else beside the others. */
  public DiskRecord withColumn(ColumnRecord column) {
    ColumnRecord extraColumn = move == null ? null : move.extraColumn();
    if (move != null && extraColumn != null && extraColumn.pool().equals(column.pool())) {
      return withMove(move.withExtraColumn(column));
    }
    List<ColumnRecord> all = new ArrayList<>(replicas());
    Optional<ColumnRecord> before = replicaOn(column.pool());
    before.ifPresent(all::remove);
    all.add(column.replica() == null ? column.as(before.orElseThrow().role()) : column);
    return withReplicas(all);
  }

  /** With the replica on this pool in another state, and a generation that it never had. */
  public DiskRecord withState(String pool, ReplicaState state, long nowMillis) {
    ColumnRecord replica = replicaOn(pool).orElseThrow();
    ReplicaRecord role = replica.role();
    boolean complete = role.state() == ReplicaState.IN_SYNC || state == ReplicaState.JOINING;
    long syncedBytes =
        state == ReplicaState.IN_SYNC ? 0 : complete ? spanBytes() : role.syncedBytes();
    return withColumn(
        replica.as(
            new ReplicaRecord(
                role.column(),
                role.copy(),
                state,
                nextId(nowMillis),
                syncedBytes,
                role.bitmap(),
                state == ReplicaState.IN_SYNC ? 0 : role.heldBytes(),
                role.disputed())));
  }

  /** How much of a replica, from its start, holds this disk's data of some age. */
  public long heldBytes(ColumnRecord replica) {
    return replica.state() == ReplicaState.IN_SYNC
        ? spanBytes()
        : Math.min(spanBytes(), Math.max(replica.role().syncedBytes(), replica.role().heldBytes()));
  }

  /** With the replica on this pool stale, and due to be copied whole, since no bitmap covers it. */
  public DiskRecord withUntrusted(String pool, long heldBytes, long nowMillis) {
    DiskRecord stale = withState(pool, ReplicaState.STALE, nowMillis);
    ColumnRecord replica = stale.replicaOn(pool).orElseThrow();
    return stale.withColumn(replica.as(replica.role().untrusted(heldBytes)));
  }

  public DiskRecord without(String pool) {
    return withReplicas(replicas().stream().filter(each -> !each.pool().equals(pool)).toList());
  }

  /**
   * A disk that is left with one plain copy gets the form that release 0.1.0 reads.
   *
   * @throws IllegalArgumentException if some column would have no replica in sync
   */
  public DiskRecord withReplicas(List<ColumnRecord> all) {
    List<ColumnRecord> rest = new ArrayList<>(all);
    rest.sort(REPLICA_ORDER);
    boolean plain =
        all.size() == columns.size()
            && redundancy == null
            && all.stream().allMatch(each -> each.role().bitmap() == null);
    List<ColumnRecord> inSync = new ArrayList<>();
    for (int i = 0; i < columns.size(); i++) {
      int column = i;
      ColumnRecord first =
          rest.stream()
              .filter(
                  each -> each.role().column() == column && each.state() == ReplicaState.IN_SYNC)
              .findFirst()
              .orElseThrow(
                  () ->
                      new IllegalArgumentException(
                          "Disk " + name + " would have no copy in sync."));
      rest.remove(first);
      inSync.add(plain ? first.as(null) : first);
    }
    return with(inSync, rest, move, redundancy);
  }

  public DiskRecord withMove(@Nullable MoveRecord newMove) {
    return with(columns, others, newMove, redundancy);
  }

  /** Without its move, and without what is not part of a copy. */
  public DiskRecord atRest() {
    return (others.isEmpty() ? this : withReplicas(members())).withMove(null);
  }

  private DiskRecord with(
      List<ColumnRecord> newColumns,
      List<ColumnRecord> newOthers,
      @Nullable MoveRecord newMove,
      @Nullable Redundancy asked) {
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
        newMove,
        newOthers,
        asked,
        snapshotsOrNull,
        version);
  }
}
