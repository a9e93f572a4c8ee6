package io.sarsen.cluster.zookeeper;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.ownership.PortalDirectory;
import io.sarsen.cluster.transport.Addresses;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.UUID;
import org.apache.zookeeper.CreateMode;

/**
 * The portals of each gateway that has several, as an ephemeral znode. They are no part of its
 * {@link Member}, which release 0.1.0 could not read with another field.
 */
public final class ZooKeeperPortals implements PortalDirectory {

  private static final String PATH = ZooKeeperSession.ROOT + "/portals";

  private record Portals(@JsonProperty("addresses") List<String> addresses) {}

  private final ZooKeeperSession session;
  private long publishedSession;

  public ZooKeeperPortals(ZooKeeperSession session) {
    this.session = session;
  }

  /** Publishes this gateway's portals, once in each session. Call it periodically. */
  public synchronized void publish(UUID incarnation, List<InetSocketAddress> portals) {
    if (portals.size() < 2 || !session.isConnected()) {
      return;
    }
    publishedSession =
        session.call(
            zk -> {
              long current = zk.getZookeeperClient().getZooKeeper().getSessionId();
              if (current != publishedSession) {
                Portals all = new Portals(portals.stream().map(Addresses::text).toList());
                session.create(PATH, new byte[0]);
                session.delete(path(incarnation));
                zk.create()
                    .withMode(CreateMode.EPHEMERAL)
                    .forPath(path(incarnation), session.cipher.encrypt(all));
              }
              return current;
            });
  }

  @Override
  public List<InetSocketAddress> portalsOf(Member gateway) {
    return session.read(path(gateway.incarnation())).stream()
        .flatMap(data -> session.cipher.decrypt(data, Portals.class).addresses().stream())
        .map(Addresses::parse)
        .toList();
  }

  private static String path(UUID incarnation) {
    return PATH + "/" + incarnation;
  }
}
