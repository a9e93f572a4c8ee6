package io.sarsen.volume;

import static java.util.Objects.requireNonNull;

import io.netty.channel.EventLoop;
import io.sarsen.domain.disk.ChecksumReport;
import io.sarsen.domain.disk.ChecksumTable;
import io.sarsen.domain.disk.ColumnAreas;
import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Striping;
import io.sarsen.storage.Layer;
import io.sarsen.storage.Pool;
import io.sarsen.volume.checksum.ChecksumContext;
import io.sarsen.volume.checksum.ChecksumLayer;
import io.sarsen.volume.checksum.ChecksumSpec;
import io.sarsen.volume.mapping.Column;
import io.sarsen.volume.mapping.Extents;
import io.sarsen.volume.memory.CopyBudget;
import io.sarsen.volume.memory.MemoryBudget;
import io.sarsen.volume.queue.FlowLayer;
import io.sarsen.volume.steps.Futures;
import io.sarsen.volume.steps.LoopTimers;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Opens and retires the checksum layers of one column's replicas, as its layout changes. */
final class ReplicaChecksums {
  private record Open(ChecksumLayer layer, FlowLayer flows, boolean inSync) {}

  private final EventLoop loop;
  private final MemoryBudget memory;
  private final CopyBudget buffers;
  private final Function<Extent, CompletableFuture<?>> compare;
  private final Map<String, Open> byPool = new ConcurrentSkipListMap<>();

  /** By pool, what ends once a retired layer can no longer touch its table. */
  private final Map<String, CompletableFuture<?>> retiring = new HashMap<>();

  /** See {@link ChecksumContext} for what it takes. */
  ReplicaChecksums(
      EventLoop loop,
      MemoryBudget memory,
      CopyBudget buffers,
      Function<Extent, CompletableFuture<?>> compare) {
    this.loop = loop;
    this.memory = memory;
    this.buffers = buffers;
    this.compare = compare;
  }

  /** Returns the layer for a replica whose pool is up, or null if it has no checksums. */
  @Nullable ChecksumLayer follow(
      DiskLayout layout, int column, DiskLayout.Replica replica, FlowLayer flows, Layer data) {
    String pool = replica.member().pool();
    ChecksumTable table = replica.checksums();
    Open known = byPool.get(pool);
    if (known != null
        && (table == null || !known.layer().isOf(table) || !known.flows().equals(flows))) {
      retire(pool);
      known = null;
    }
    if (table == null) {
      return null;
    }
    Column place = requireNonNull(replica.place());
    ChecksumSpec spec =
        new ChecksumSpec(
            table,
            data,
            new Extents(flows, table.extents()),
            offset -> deviceOf(place, layout.areas(), offset),
            layout.spanBytes(),
            place.contract(),
            replica.isReadable(),
            layout.columns().get(column).size() == 1);
    ChecksumLayer layer = known == null ? open(pool, place, flows, spec) : known.layer();
    layer.update(spec);
    byPool.put(pool, new Open(layer, flows, spec.inSync()));
    return layer;
  }

  /** Retires the layers of all other pools. */
  void retain(Set<String> pools) {
    byPool.keySet().stream().filter(pool -> !pools.contains(pool)).toList().forEach(this::retire);
    retiring.values().removeIf(CompletableFuture::isDone);
  }

  /** Returns a step that ends once the layers that have been retired have no request left. */
  CompletableFuture<?> retired() {
    return Futures.all(List.copyOf(retiring.values()));
  }

  /** Lists what the replicas in sync have to say. Any thread may call it. */
  List<ChecksumReport> reports() {
    return byPool.values().stream()
        .filter(Open::inSync)
        .map(open -> open.layer().report())
        .filter(ChecksumReport::hasNews)
        .toList();
  }

  private ChecksumLayer open(String pool, Column place, FlowLayer flows, ChecksumSpec spec) {
    long id = place.disk() ^ spec.table().extents().getFirst().offsetBytes();
    Pool devices = place.queue().pool();
    return new ChecksumLayer(
        new ChecksumContext(
            pool, id, new LoopTimers(loop), memory, buffers, devices::writeLosses, compare),
        spec,
        Futures.then(retiring.getOrDefault(pool, Futures.DONE), _ -> flows.drained()));
  }

  private void retire(String pool) {
    Open open = requireNonNull(byPool.remove(pool));
    retiring.put(pool, Futures.then(open.layer().retire(), _ -> open.flows().drained()));
  }

  private static int deviceOf(Column place, ColumnAreas areas, long offset) {
    Striping striping = place.queue().pool().profile().cost().striping();
    long at = areas.dataBefore(offset) + areas.storeBefore(offset);
    List<Extent> inPool = Extent.slice(place.extents(), at, at + Pool.SECTOR_BYTES);
    return striping == null || inPool.isEmpty()
        ? 0
        : striping.deviceOf(inPool.getFirst().offsetBytes());
  }
}
