package io.sarsen.cluster.zookeeper;

import io.sarsen.cluster.failover.Election;
import java.io.IOException;
import java.util.Optional;
import java.util.UUID;
import org.apache.curator.framework.recipes.leader.LeaderLatch;
import org.slf4j.LoggerFactory;

/** Picks the one manager that decides. It leads for as long as its session lasts. */
public final class ZooKeeperElection implements Election, AutoCloseable {

  private static final String PATH = ZooKeeperSession.ROOT + "/election";

  private final ZooKeeperSession session;
  private final String id;
  private LeaderLatch latch;

  /** Joins the election. */
  public ZooKeeperElection(ZooKeeperSession session, UUID incarnation) {
    this.session = session;
    id = incarnation.toString();
    latch = joinElection();
  }

  /** Finds the incarnation of the manager that leads, or will once it has noticed. */
  public static Optional<UUID> leader(ZooKeeperSession session) {
    return session.call(
        zk -> {
          String id =
              zk.checkExists().forPath(PATH) == null
                  ? ""
                  : new LeaderLatch(zk, PATH).getLeader().getId();
          return id.isEmpty() ? Optional.empty() : Optional.of(UUID.fromString(id));
        });
  }

  /** Names this manager's znode while it leads. ZooKeeper removes that when it no longer does. */
  @Override
  public synchronized Optional<String> won() {
    return latch.hasLeadership()
        ? Optional.ofNullable(latch.getLastPathIsLeader())
        : Optional.empty();
  }

  /**
   * Rejoins the election if its znode is gone. The latch does not retry a step that met a lost
   * connection, since the session retries nothing.
   */
  @Override
  public synchronized void renew() {
    String node = latch.getOurPath();
    if (node == null
        || session.read(node).isEmpty()
        || (!latch.hasLeadership()
            && leader(session).map(UUID::toString).equals(Optional.of(id)))) {
      close();
      latch = joinElection();
    }
  }

  @Override
  public synchronized void close() {
    try {
      if (latch.getState() == LeaderLatch.State.STARTED) {
        latch.close();
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(ZooKeeperElection.class)
          .debug("The candidacy ends with the session", e);
    }
  }

  private LeaderLatch joinElection() {
    return session.call(
        zk -> {
          session.create(PATH, new byte[0]);
          LeaderLatch candidacy = new LeaderLatch(zk, PATH, id);
          candidacy.start();
          return candidacy;
        });
  }
}
