package io.sarsen.server.simulation;

import static io.sarsen.server.simulation.SimulatedDevices.PAGE_BYTES;
import static io.sarsen.server.simulation.runtime.World.SECOND;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.domain.disk.ChecksumTable;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.server.simulation.runtime.World;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Predicate;

/**
 * Flips a bit, drops a write or swaps two blocks, in the data, the store or the checksums of one
 * replica. No read may then be wrong, and no other pool may be blamed.
 *
 * <p>Checksums cannot vouch for what is in doubt after a crash or a failed write. So damage there
 * is taken back when such a doubt arises, and none is done until that has had time to be settled.
 */
final class Damage {
  private static final long SETTLING_NS = 15 * SECOND;
  private static final int SECTOR = 512;

  // Where a table's header has its intents.
  private static final int SHIFT_AT = 32;
  private static final int INTENTS_AT = 33;

  private record Spoilt(
      String disk, String pool, long page, long offset, byte[] good, byte[] bad) {}

  /** Whether some block may have been lost for good, since no good copy of it was in sync. */
  boolean mayLast;

  private final Cluster cluster;
  private final World world;
  private final List<Spoilt> spoilt = new ArrayList<>();
  private final Map<String, Long> doubtedAtNs = new HashMap<>();
  private final Map<String, ChecksumTable> tables = new HashMap<>();
  private List<String> goodPools = List.of();
  private boolean found;

  Damage(Cluster cluster) {
    this.cluster = cluster;
    world = cluster.world;
    cluster.catalog.watchers.add(this::followCatalog);
    world.onAlarm = this::requireReason;
  }

  void inflict(DiskRecord disk) {
    ReplicaRecord victim = world.pick(disk.replicas());
    SimulatedDevices devices = devicesOf(victim.pool());
    boolean inTable = world.chance(0.25);
    NavigableMap<Long, Long> used =
        devices.usedPages(inTable ? victim.space().tableExtents() : victim.space().extents());
    if (devices.isFaulty() || !cluster.nodes.get(victim.pool()).servesPool()) {
      doubt(victim.pool());
    }
    long doubtedNs = doubtedAtNs.getOrDefault(victim.pool(), -SETTLING_NS);
    if (!disk.hasChecksums()
        || !victim.inSync()
        || used.isEmpty()
        || !disk.snapshots().store().areas().vacant().isEmpty()
        || (!inTable && world.nowNs() - doubtedNs < SETTLING_NS)) {
      return;
    }
    undo(_ -> true);
    found = false;
    long place = world.pick(List.copyOf(used.keySet()));
    long otherPlace = world.pick(List.copyOf(used.keySet()));
    long page = used.get(place);
    String kind = world.pick(List.of("flipped-block", "dropped-write", "swapped-blocks"));
    Map<Long, byte[]> next = new TreeMap<>();
    switch (kind) {
      case "flipped-block" -> next.put(place, flipped(devices.page(page)));
      case "dropped-write" -> next.put(place, devices.earlier(page).clone());
      default -> {
        next.put(place, devices.page(used.get(otherPlace)).clone());
        next.put(otherPlace, devices.page(page).clone());
      }
    }
    next.forEach(
        (at, bad) -> {
          long number = used.get(at);
          spoilt.add(
              new Spoilt(
                  disk.name(),
                  victim.pool(),
                  number,
                  inTable ? -1 : at * PAGE_BYTES,
                  devices.page(number),
                  bad));
          devices.tamper(number, bad);
        });
    goodPools =
        disk.column(victim.column()).stream()
            .filter(each -> each.inSync() && !each.equals(victim))
            .map(ReplicaRecord::pool)
            .toList();
    world.reached.add(kind);
    world.tell(
        () ->
            "fault: %s at blocks %s of %s%s on %s"
                .formatted(
                    kind,
                    next.keySet(),
                    inTable ? "the table of " : "",
                    disk.name(),
                    victim.pool()));
    followCatalog();
  }

  /** Takes back the damage that no good copy could mend, so that the disk can heal. */
  void end() {
    undo(_ -> goodPools.isEmpty());
  }

  /** A pool has failed a write or may have lost some. */
  void doubt(String pool) {
    doubtedAtNs.put(pool, world.nowNs());
    // A block that was found bad stays so, if the write that it should match is then lost.
    mayLast |=
        found && goodPools.isEmpty() && spoilt.stream().anyMatch(each -> each.pool().equals(pool));
    undo(each -> each.pool().equals(pool));
  }

  /** Sees a read. One of a table's header means a new owner, which doubts what has an intent. */
  void reading(String pool, long offset) {
    for (DiskRecord disk : cluster.catalog.disks()) {
      List<Extent> table =
          disk.findReplica(pool).map(each -> each.space().tableExtents()).orElse(List.of());
      if (!table.isEmpty() && table.getFirst().offsetBytes() == offset) {
        byte[] header = devicesOf(pool).page(offset / PAGE_BYTES);
        BitSet intents = BitSet.valueOf(Arrays.copyOfRange(header, INTENTS_AT, INTENTS_AT + 2048));
        if (!intents.isEmpty()) {
          doubtedAtNs.put(pool, world.nowNs());
        }
        undo(
            each ->
                each.disk().equals(disk.name())
                    && each.offset() >= 0
                    && intents.get((int) (each.offset() >> header[SHIFT_AT])));
      }
    }
  }

  private void requireReason(String pool) {
    found = true;
    if (!devicesOf(pool).tampered) {
      world.fail("a false alarm blames pool " + pool);
    }
  }

  private void followCatalog() {
    for (DiskRecord disk : cluster.catalog.disks()) {
      for (ReplicaRecord replica : disk.replicas()) {
        ChecksumTable table = replica.space().checksums();
        ChecksumTable before = tables.put(disk.name() + replica.pool(), table);
        boolean same =
            before == null
                ? table == null || table.sinceCreation()
                : table != null && table.erasures() == before.erasures();
        if (!same || replica.state() == ReplicaState.STALE) {
          doubt(replica.pool());
        }
      }
    }
    undo(each -> cluster.catalog.latest.disk(each.disk()).isEmpty());
    for (Spoilt each : spoilt) {
      DiskRecord disk = cluster.catalog.disk(each.disk());
      goodPools =
          goodPools.stream()
              .filter(pool -> disk.findReplica(pool).filter(ReplicaRecord::inSync).isPresent())
              .toList();
      mayLast |=
          each.offset() >= 0
              && goodPools.isEmpty()
              && !disk.replicas().stream().allMatch(ReplicaRecord::inSync);
    }
  }

  private void undo(Predicate<Spoilt> which) {
    for (Spoilt each : spoilt.stream().filter(which).toList()) {
      spoilt.remove(each);
      // A write of a part of the block leaves the rest unreadable, until another copy mends it.
      mayLast |= !devicesOf(each.pool()).restore(each.page(), each.bad(), each.good());
      mayLast |= found && goodPools.isEmpty() && cluster.host.isWriting(each.disk());
      world.tell(
          () -> "the damage to page %d of %s is taken back".formatted(each.page(), each.pool()));
    }
  }

  private byte[] flipped(byte[] page) {
    byte[] bad = page.clone();
    bad[world.random.nextInt(PAGE_BYTES / SECTOR) * SECTOR + world.random.nextInt(12)] ^=
        (byte) (1 << world.random.nextInt(8));
    return bad;
  }

  private SimulatedDevices devicesOf(String pool) {
    return cluster.nodes.get(pool).devices;
  }
}
