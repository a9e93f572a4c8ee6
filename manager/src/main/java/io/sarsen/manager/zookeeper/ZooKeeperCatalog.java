package io.sarsen.manager.zookeeper;

import static java.util.Objects.requireNonNull;

import io.sarsen.manager.catalog.Catalog;
import io.sarsen.manager.catalog.Change;
import io.sarsen.manager.catalog.Contents;
import io.sarsen.manager.catalog.DiskRecord;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import org.apache.zookeeper.KeeperException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The catalog of a cluster, with each disk's owner and everyone's epoch in the same order of
 * commits. The leading manager writes it and the gateways follow it.
 */
public final class ZooKeeperCatalog implements Catalog {

  /**
   * What has changed for a gateway, as of one revision.
   *
   * @param disks those that changed, by name; empty for one that is gone
   */
  public record News(long revision, Tenures tenures, Map<String, Optional<Mirror.Placed>> disks) {}

  /** A snapshot follows this many entries, or more bytes than it has itself. */
  static final int MOST_ENTRIES = 1000;

  private static final long LEAST_SNAPSHOT_BYTES = 4 << 20;
  private static final int MOST_TRIES = 50;
  private static final String DEPOSED =
      "This manager no longer leads. Nothing was changed: try again.";
  private static final String RESERVATIONS = Session.ROOT + "/reservations";

  private static final String REBALANCING = Session.ROOT + "/rebalancing";

  /** One listing holds some 29,000 NAA ids. */
  private static final int SHARDS = 16;

  private final Session session;
  private final Journal journal;
  private final @Nullable String leaderNode;
  private final @Nullable UUID gateway;
  private final Mirror mirror = new Mirror();
  private final Set<String> touched = new HashSet<>();
  private volatile Journal.Head head = new Journal.Head(0, 1, 0, 0);
  private volatile boolean stale;
  private long snapshotBytes;
  private long entryBytes;

  private ZooKeeperCatalog(Session session, @Nullable String leaderNode, @Nullable UUID gateway) {
    this.session = session;
    this.leaderNode = leaderNode;
    this.gateway = gateway;
    journal = new Journal(session);
    catchUp();
  }

  /**
   * For the winner of the {@link Election}. ZooKeeper refuses its commits once that node is gone.
   */
  public static ZooKeeperCatalog leading(Session session, String leaderNode) {
    return new ZooKeeperCatalog(session, leaderNode, null);
  }

  /** For a gateway, which can save the SCSI reservations of its own disks and nothing else. */
  public static ZooKeeperCatalog following(Session session, UUID incarnation) {
    return new ZooKeeperCatalog(session, null, incarnation);
  }

  /** For a tool. A commit fails if anyone else has made one meanwhile. */
  public static ZooKeeperCatalog open(Session session) {
    return new ZooKeeperCatalog(session, null, null);
  }

  public Mirror mirror() {
    return mirror;
  }

  public long revision() {
    return head.last();
  }

  /** Whether a commit has failed, perhaps after taking effect. It then makes no other. */
  public boolean isStale() {
    return stale;
  }

  /** Reads what others have committed. */
  public synchronized void catchUp() {
    for (int tries = 0; tries < MOST_TRIES; tries++) {
      if (readUpTo(journal.head())) {
        return;
      }
    }
    throw failure("The catalog in ZooKeeper lacks a record.");
  }

  public synchronized News takeNews() {
    Map<String, Optional<Mirror.Placed>> disks = new HashMap<>();
    touched.forEach(name -> disks.put(name, mirror.disk(name)));
    touched.clear();
    return new News(head.last(), mirror.tenures(), disks);
  }

  @Override
  public synchronized Contents load() {
    Map<String, byte[]> reservations = new HashMap<>();
    for (String naa : reservedNaas()) {
      byte[] state = scsiReservations(naa);
      if (state.length > 0) {
        reservations.put(naa, state);
      }
    }
    return new Contents(mirror.sortedPools(), mirror.sortedDisks(), reservations);
  }

  @Override
  public synchronized void commit(Change change) {
    Map<String, String> names = new HashMap<>();
    for (DiskRecord disk : change.disks()) {
      String holder =
          names.computeIfAbsent(disk.naa(), naa -> mirror.nameOf(naa).orElse(disk.name()));
      if (!holder.equals(disk.name())) {
        throw failure("Disk %s has the identity of disk %s.".formatted(disk.name(), holder));
      }
    }
    List<String> gone =
        change.removedDisks().stream()
            .flatMap(name -> mirror.disk(name).stream())
            .map(placed -> placed.disk().naa())
            .toList();
    append(new Entry(change, Map.of(), null));
    try {
      gone.forEach(naa -> session.delete(path(naa)));
    } catch (UncheckedIOException e) {
      LoggerFactory.getLogger(getClass()).debug("A removed disk's reservations stay, unread", e);
    }
  }

  /** Gives disks to epochs, by name, and changes who holds an epoch, both at once. */
  public synchronized void assign(Tenures tenures, Map<String, Long> epochs) {
    snapshotIfDue();
    Map<String, Owner> owners = new HashMap<>();
    epochs.forEach((disk, epoch) -> owners.put(disk, new Owner(epoch, head.last() + 1)));
    append(new Entry(Entry.NO_CHANGE, owners, tenures.equals(mirror.tenures()) ? null : tenures));
  }

  /** Strikes every gateway off, since what they serve may now be laid out in another way. */
  public synchronized void replace(Contents contents) {
    session.delete(REBALANCING);
    reservedNaas().forEach(naa -> session.delete(path(naa)));
    contents.scsiReservations().forEach((naa, state) -> write(naa, state));
    Tenures tenures = mirror.tenures();
    for (Tenures.Tenure tenure : tenures.gateways()) {
      tenures = tenures.without(tenure);
    }
    Map<String, Owner> owners = new HashMap<>();
    contents.disks().forEach(disk -> owners.put(disk.name(), Owner.NOBODY));
    write(
        new Entry(
            new Change(contents.pools(), contents.disks(), List.of(), List.of()), owners, tenures),
        true);
  }

  @Override
  public byte[] scsiReservations(String naa) {
    return mirror.nameOf(naa).flatMap(_ -> session.read(path(naa))).orElse(new byte[0]);
  }

  /** The head's version is checked in the same transaction, so a former owner cannot write. */
  @Override
  public synchronized void saveScsiReservations(String naa, byte[] state) {
    for (int tries = 0; tries < MOST_TRIES; tries++) {
      if (gateway != null) {
        catchUp();
      }
      Optional<String> disk = mirror.nameOf(naa);
      if (gateway != null
          && disk.flatMap(mirror::owner)
              .filter(t -> t.gateway().incarnation().equals(gateway))
              .isEmpty()) {
        throw failure("This gateway no longer owns the disk.");
      }
      if (disk.isEmpty() || write(naa, state)) {
        return;
      }
    }
    throw failure("The catalog keeps changing.");
  }

  @Override
  public byte[] rebalancing() {
    return session.read(REBALANCING).orElse(new byte[0]);
  }

  @Override
  public synchronized void saveRebalancing(byte[] state) {
    if (stale || gateway != null || !journal.writeAt(head, REBALANCING, state, leaderNode)) {
      throw failure(DEPOSED);
    }
  }

  /** The session stays open. */
  @Override
  public void close() {
    stale = true;
  }

  private boolean readUpTo(Journal.Head latest) {
    boolean follows =
        latest.lineage() == head.lineage()
            && head.last() >= latest.first()
            && head.last() <= latest.last();
    if (!follows && latest.first() == 1) {
      mirror.apply(new Entry(Entry.NO_CHANGE, Map.of(), Tenures.NONE), true, this::touch);
    }
    for (long revision = follows ? head.last() + 1 : latest.first();
        revision <= latest.last();
        revision++) {
      Optional<byte[]> sealed = journal.read(revision);
      if (sealed.isEmpty()) {
        return false;
      }
      follow(
          session.seal.open(sealed.get(), Entry.class),
          revision == latest.first(),
          sealed.get().length);
      head = new Journal.Head(latest.lineage(), latest.first(), revision, -2);
    }
    head = latest;
    return true;
  }

  private void append(Entry entry) {
    snapshotIfDue();
    write(entry, false);
  }

  /** The first record of all is a snapshot too, so a reader always starts from one. */
  private void snapshotIfDue() {
    if (head.last() == 0
        || head.last() - head.first() >= MOST_ENTRIES
        || entryBytes > Math.max(LEAST_SNAPSHOT_BYTES, snapshotBytes)) {
      write(mirror.snapshot(), true);
    }
  }

  private void write(Entry entry, boolean snapshot) {
    if (stale || gateway != null) {
      throw failure(DEPOSED);
    }
    if (!session.isConnected()) {
      throw failure(session.outOfReach());
    }
    byte[] sealed = session.seal.close(entry);
    try {
      head = journal.append(head, sealed, snapshot, leaderNode);
    } catch (UncheckedIOException e) {
      stale = true;
      Throwable cause = requireNonNull(e.getCause()).getCause();
      throw failure(
          cause instanceof KeeperException.BadVersionException
                  || cause instanceof KeeperException.NoNodeException
              ? DEPOSED
              : requireNonNull(e.getCause()).getMessage()
                  + " The change may or may not have been made.");
    }
    follow(entry, snapshot, sealed.length);
  }

  private void follow(Entry entry, boolean snapshot, int bytes) {
    mirror.apply(entry, snapshot, this::touch);
    snapshotBytes = snapshot ? bytes : snapshotBytes;
    entryBytes = snapshot ? 0 : entryBytes + bytes;
  }

  private void touch(String disk) {
    if (gateway != null) {
      touched.add(disk);
    }
  }

  private boolean write(String naa, byte[] state) {
    if (session.read(shard(naa)).isEmpty()) {
      session.create(RESERVATIONS, new byte[0]);
      session.create(shard(naa), new byte[0]);
    }
    return journal.writeAt(head, path(naa), state, leaderNode);
  }

  private List<String> reservedNaas() {
    return session.call(
        zk -> {
          List<String> naas = new ArrayList<>();
          if (zk.checkExists().forPath(RESERVATIONS) != null) {
            for (String shard : zk.getChildren().forPath(RESERVATIONS)) {
              naas.addAll(zk.getChildren().forPath(RESERVATIONS + "/" + shard));
            }
          }
          return naas;
        });
  }

  private static String shard(String naa) {
    return RESERVATIONS + "/" + Math.floorMod(naa.hashCode(), SHARDS);
  }

  private static String path(String naa) {
    return shard(naa) + "/" + naa;
  }

  private static UncheckedIOException failure(String line) {
    return new UncheckedIOException(new IOException(line));
  }
}
