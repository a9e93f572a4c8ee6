package io.sarsen.cluster.zookeeper;

import static java.util.Objects.requireNonNullElse;
import static java.util.stream.Gatherers.windowFixed;

import java.io.ByteArrayOutputStream;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.curator.framework.api.transaction.CuratorOp;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.data.Stat;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A numbered sequence of records of any size, starting at a snapshot. ZooKeeper takes 1 MB in one
 * transaction or listing (jute.maxbuffer), so a znode for each disk could give neither an atomic
 * change to many disks nor a listing of 100,000. Here a large record's further parts are written
 * first, and count only once one transaction has added its first part and moved the head.
 */
record CatalogLog(ZooKeeperSession session) {

  /**
   * The log's position.
   *
   * @param logId random, to tell it from a log that was created after ZooKeeper was emptied
   * @param first the revision of the latest snapshot; 1 before there is one
   * @param version the head znode's, which any append changes
   */
  record Head(long logId, long first, long last, int version) {}

  static final int PART_BYTES = 512 << 10;

  private static final Logger LOG = LoggerFactory.getLogger(CatalogLog.class);
  private static final String HEAD = ZooKeeperSession.ROOT + "/head";
  private static final String RECORDS = ZooKeeperSession.ROOT + "/journal";
  private static final int PREFIX_BYTES = Integer.BYTES + Long.BYTES;
  private static final int DELETES_AT_ONCE = 500;
  private static final SecureRandom RANDOM = new SecureRandom();

  /** Reads the log's head as the ensemble's leader has it, even where this member's server lags. */
  Head head() {
    return session.call(
        zk -> {
          zk.sync().forPath(HEAD);
          if (zk.checkExists().forPath(HEAD) == null) {
            session.create(RECORDS, new byte[0]);
            session.create(HEAD, encode(new Head(RANDOM.nextLong(), 1, 0, 0)));
          }
          Stat stat = new Stat();
          ByteBuffer data = ByteBuffer.wrap(zk.getData().storingStatIn(stat).forPath(HEAD));
          return new Head(data.getLong(), data.getLong(), data.getLong(), stat.getVersion());
        });
  }

  /** Reads one entry, or nothing if a later snapshot has replaced it. */
  Optional<byte[]> read(long revision) {
    Optional<byte[]> first = session.read(path(revision));
    if (first.isEmpty()) {
      return first;
    }
    ByteBuffer prefix = ByteBuffer.wrap(first.get());
    int parts = prefix.getInt();
    long attempt = prefix.getLong();
    ByteArrayOutputStream whole = new ByteArrayOutputStream();
    whole.write(first.get(), PREFIX_BYTES, prefix.remaining());
    for (int part = 1; part < parts; part++) {
      Optional<byte[]> further = session.read(path(revision, attempt, part));
      if (further.isEmpty()) {
        return further;
      }
      whole.writeBytes(further.get());
    }
    return Optional.of(whole.toByteArray());
  }

  /**
   * Adds a record, provided that the head is still where the caller saw it.
   *
   * @param guard a znode that must exist too
   */
  Head append(Head at, byte[] record, boolean snapshot, @Nullable String guard) {
    long revision = at.last() + 1;
    Head next = new Head(at.logId(), snapshot ? revision : at.first(), revision, at.version() + 1);
    int parts = Math.ceilDiv(record.length, PART_BYTES);
    long attempt = RANDOM.nextLong();
    for (int part = 1; part < parts; part++) {
      session.create(path(revision, attempt, part), part(record, part));
    }
    byte[] start = part(record, 0);
    byte[] first = new byte[PREFIX_BYTES + start.length];
    ByteBuffer.wrap(first).putInt(parts).putLong(attempt).put(start);
    session.call(
        zk ->
            zk.transaction()
                .forOperations(
                    zk.transactionOp().check().forPath(requireNonNullElse(guard, HEAD)),
                    zk.transactionOp()
                        .setData()
                        .withVersion(at.version())
                        .forPath(HEAD, encode(next)),
                    zk.transactionOp().create().forPath(path(revision), first)));
    if (snapshot) {
      sweepBefore(revision);
    }
    return next;
  }

  /** Writes another znode, under the conditions of {@link #append}. False if the head has moved. */
  boolean writeAt(Head at, String path, byte[] data, @Nullable String guard) {
    return session.call(
        zk -> {
          CuratorOp write =
              zk.checkExists().forPath(path) == null
                  ? zk.transactionOp().create().forPath(path, data)
                  : zk.transactionOp().setData().forPath(path, data);
          try {
            zk.transaction()
                .forOperations(
                    zk.transactionOp().check().forPath(requireNonNullElse(guard, HEAD)),
                    zk.transactionOp().check().withVersion(at.version()).forPath(HEAD),
                    write);
            return true;
          } catch (KeeperException.BadVersionException e) {
            return false;
          }
        });
  }

  private void sweepBefore(long revision) {
    try {
      session.call(
          zk -> {
            List<CuratorOp> deletes = new ArrayList<>();
            for (String name : zk.getChildren().forPath(RECORDS)) {
              if (Long.parseLong(name.split("-", 2)[0]) < revision) {
                deletes.add(zk.transactionOp().delete().forPath(RECORDS + "/" + name));
              }
            }
            for (var batch : deletes.stream().gather(windowFixed(DELETES_AT_ONCE)).toList()) {
              zk.transaction().forOperations(batch);
            }
            return deletes;
          });
    } catch (UncheckedIOException e) {
      LOG.debug("Old records stay until the next snapshot", e);
    }
  }

  private static byte[] part(byte[] record, int part) {
    int from = part * PART_BYTES;
    return Arrays.copyOfRange(record, from, Math.min(record.length, from + PART_BYTES));
  }

  private static byte[] encode(Head head) {
    ByteBuffer data = ByteBuffer.allocate(3 * Long.BYTES);
    return data.putLong(head.logId()).putLong(head.first()).putLong(head.last()).array();
  }

  private static String path(long revision) {
    return RECORDS + "/" + revision;
  }

  private static String path(long revision, long attempt, int part) {
    return path(revision) + "-" + Long.toHexString(attempt) + "-" + part;
  }
}
