package io.sarsen.cluster.zookeeper;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.sarsen.storage.loop.GuardedTask;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.io.UncheckedIOException;
import java.net.ConnectException;
import java.security.GeneralSecurityException;
import java.time.Duration;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.apache.curator.framework.CuratorFramework;
import org.apache.curator.framework.CuratorFrameworkFactory;
import org.apache.curator.framework.api.ACLProvider;
import org.apache.curator.framework.state.SessionConnectionStateErrorPolicy;
import org.apache.curator.retry.RetryNTimes;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.ZooDefs;
import org.apache.zookeeper.ZooKeeper;
import org.apache.zookeeper.data.ACL;
import org.apache.zookeeper.data.Id;
import org.apache.zookeeper.server.auth.DigestAuthenticationProvider;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A connection to ZooKeeper, under a root that is closed to everyone without the secret. */
public final class ZooKeeperSession implements AutoCloseable {

  /** Calls to Curator, which throw any exception. */
  interface Operation<T> {
    T run(CuratorFramework client) throws Exception;
  }

  static final String ROOT = "/sarsen";

  private static final Logger LOG = LoggerFactory.getLogger(ZooKeeperSession.class);
  private static final long WATCH_INTERVAL_MILLIS = 500;

  final CuratorFramework client;
  final RecordCipher cipher;

  private final String servers;
  private final ScheduledExecutorService watchdog =
      Executors.newSingleThreadScheduledExecutor(
          Thread.ofPlatform().name("sarsen-zookeeper").daemon().factory());
  private boolean seemedStuck;

  private ZooKeeperSession(String servers, CuratorFramework client, RecordCipher cipher) {
    this.servers = servers;
    this.client = client;
    this.cipher = cipher;
  }

  /**
   * Connects, and goes on reconnecting for as long as it is open.
   *
   * @param keys gives 32 bytes of the cluster's secret for a purpose
   * @param lease how long ZooKeeper may hear nothing before it counts this member as gone
   * @throws ConnectException if no server answers in time
   * @throws IOException with one line for the admin
   */
  public static ZooKeeperSession open(
      String servers, Function<String, byte[]> keys, Duration lease, Duration connectTimeout)
      throws IOException {
    String login = "sarsen:" + HexFormat.of().formatHex(keys.apply("zookeeper login"));
    List<ACL> acl = ownerOnlyAcl(login);
    CuratorFramework client =
        CuratorFrameworkFactory.builder()
            .connectString(servers)
            .sessionTimeoutMs((int) lease.toMillis())
            .connectionTimeoutMs((int) lease.toMillis() / 2)
            // A write that is sent again cannot tell its own first try from a rival's.
            .retryPolicy(new RetryNTimes(0, 0))
            .connectionStateErrorPolicy(new SessionConnectionStateErrorPolicy())
            .ensembleTracker(false)
            .dontUseContainerParents()
            .authorization("digest", login.getBytes(UTF_8))
            .aclProvider(new FixedAcl(acl))
            .build();
    ZooKeeperSession session =
        new ZooKeeperSession(servers, client, new RecordCipher(keys.apply("zookeeper contents")));
    try {
      client.start();
      if (!client.blockUntilConnected((int) connectTimeout.toMillis(), TimeUnit.MILLISECONDS)) {
        throw new ConnectException("ZooKeeper does not answer at " + servers + ".");
      }
      session.claimRoot(acl);
      session.watch();
      return session;
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      client.close();
      throw new InterruptedIOException();
    } catch (ConnectException e) {
      client.close();
      throw e;
    } catch (IOException | RuntimeException e) {
      client.close();
      throw e instanceof UncheckedIOException unchecked
          ? requireNonNull(unchecked.getCause())
          : new IOException(e.getMessage(), e);
    }
  }

  public String servers() {
    return servers;
  }

  /**
   * Returns the lease in force. A server keeps it within its minSessionTimeout and
   * maxSessionTimeout.
   */
  public Duration lease() {
    return Duration.ofMillis(
        call(zk -> zk.getZookeeperClient().getZooKeeper().getSessionTimeout()));
  }

  public boolean isConnected() {
    return client.getZookeeperClient().isConnected();
  }

  /** Returns the error message for when ZooKeeper is unreachable. */
  public String unreachableMessage() {
    return "ZooKeeper is out of reach at %s, so nothing can be changed or looked up. Disks are still served."
        .formatted(servers);
  }

  @Override
  public void close() {
    watchdog.shutdownNow();
    client.close();
  }

  /** Throws UncheckedIOException, with a line for the admin and the KeeperException behind that. */
  <T> T call(Operation<T> operation) {
    if (!isConnected()) {
      throw new UncheckedIOException(new IOException(unreachableMessage()));
    }
    try {
      return operation.run(client);
    } catch (RuntimeException e) {
      throw e;
    } catch (Exception e) {
      if (e instanceof InterruptedException) {
        Thread.currentThread().interrupt();
      }
      throw new UncheckedIOException(new IOException(explain(e), e));
    }
  }

  /** Creates a znode. False if it existed. */
  boolean create(String path, byte[] data) {
    return call(
        zk -> {
          try {
            zk.create().forPath(path, data);
            return true;
          } catch (KeeperException.NodeExistsException e) {
            return false;
          }
        });
  }

  Optional<byte[]> read(String path) {
    return call(
        zk -> {
          try {
            return Optional.of(zk.getData().forPath(path));
          } catch (KeeperException.NoNodeException e) {
            return Optional.empty();
          }
        });
  }

  void delete(String path) {
    call(zk -> Optional.ofNullable(zk.delete().quietly().forPath(path)));
  }

  private void watch() {
    var _ =
        watchdog.scheduleWithFixedDelay(
            new GuardedTask("zookeeper", this::reconnectIfStuck),
            WATCH_INTERVAL_MILLIS,
            WATCH_INTERVAL_MILLIS,
            TimeUnit.MILLISECONDS);
  }

  /**
   * Reconnects a client that wrongly counts itself disconnected. When a session expires, Curator
   * 5.9 opens the next one and only then notes "not connected" (ConnectionState.process). If the
   * new one has connected by then, no event ever corrects that. So where Curator has no connection,
   * and ZooKeeper's client has one or has ended, start again.
   */
  private void reconnectIfStuck() {
    try {
      ZooKeeper handle = client.getZookeeperClient().getZooKeeper();
      boolean stuck =
          !isConnected() && (!handle.getState().isAlive() || answers(handle)) && !isConnected();
      if (stuck && seemedStuck && !watchdog.isShutdown()) {
        LOG.warn("The connection to ZooKeeper is stuck, and is made again");
        client.getZookeeperClient().reset();
      }
      seemedStuck = stuck && !seemedStuck;
    } catch (Exception e) {
      LOG.debug("ZooKeeper has no client just now", e);
    }
  }

  /**
   * Tests the connection with a request. Its state would not do: that stays CONNECTED for up to 2 s
   * after the socket has closed.
   */
  private static boolean answers(ZooKeeper handle) throws InterruptedException {
    try {
      handle.exists("/", false);
      return true;
    } catch (KeeperException e) {
      return false;
    }
  }

  private String explain(Exception e) {
    return switch (e) {
      case KeeperException.NoAuthException _ ->
          "ZooKeeper at %s holds a cluster with another secret.".formatted(servers);
      case KeeperException.ConnectionLossException _, KeeperException.SessionExpiredException _ ->
          unreachableMessage();
      default -> "ZooKeeper at %s says: %s.".formatted(servers, e.getMessage());
    };
  }

  private void claimRoot(List<ACL> acl) throws IOException {
    try {
      create(ROOT, new byte[0]);
    } catch (UncheckedIOException e) {
      if (requireNonNull(e.getCause()).getCause() instanceof KeeperException.NoNodeException) {
        throw new IOException(
            "ZooKeeper has no such path as %s. Create it with zkCli.sh, or leave it out of --zookeeper."
                .formatted(servers),
            e);
      }
      throw e;
    }
    if (!call(zk -> zk.getACL().forPath(ROOT)).equals(acl)) {
      throw new IOException(
          "%s in ZooKeeper at %s is open to other clients, so Sarsen did not make it. Remove it, or add a path to --zookeeper."
              .formatted(ROOT, servers));
    }
  }

  private static List<ACL> ownerOnlyAcl(String login) {
    try {
      Id id = new Id("digest", DigestAuthenticationProvider.generateDigest(login));
      // ZooKeeper asks the list whether it holds null, which List.of refuses to answer.
      return Collections.singletonList(new ACL(ZooDefs.Perms.ALL, id));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException(e);
    }
  }

  private record FixedAcl(List<ACL> acl) implements ACLProvider {
    @Override
    public List<ACL> getDefaultAcl() {
      return acl;
    }

    @Override
    public List<ACL> getAclForPath(String path) {
      return acl;
    }
  }
}
