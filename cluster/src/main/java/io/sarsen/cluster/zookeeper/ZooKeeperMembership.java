package io.sarsen.cluster.zookeeper;

import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.membership.Membership;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.function.Predicate;
import org.apache.curator.framework.api.transaction.CuratorOp;
import org.apache.curator.framework.recipes.cache.ChildData;
import org.apache.curator.framework.recipes.cache.CuratorCache;
import org.apache.curator.framework.recipes.cache.CuratorCacheListener;
import org.apache.zookeeper.CreateMode;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.data.Stat;

/** The processes that hold a session, each as an ephemeral znode. */
public final class ZooKeeperMembership implements Membership, AutoCloseable {

  private record Decrypted(long zxid, Member member) {}

  private static final String PATH = ZooKeeperSession.ROOT + "/members";
  private static final int LOAD_SECONDS = 30;

  private final ZooKeeperSession session;
  private final CuratorCache cache;
  private final Map<String, Decrypted> byPath = new ConcurrentHashMap<>();
  private long registeredSession;

  /** Returns once it knows who is there. */
  public ZooKeeperMembership(ZooKeeperSession session) {
    this.session = session;
    session.create(PATH, new byte[0]);
    cache = CuratorCache.build(session.client, PATH, CuratorCache.Options.DO_NOT_CLEAR_ON_CLOSE);
    CompletableFuture<Boolean> loaded = new CompletableFuture<>();
    cache
        .listenable()
        .addListener(
            CuratorCacheListener.builder()
                .forDeletes(node -> byPath.remove(node.getPath()))
                .forInitialized(() -> loaded.complete(true))
                .build());
    cache.start();
    if (!loaded.completeOnTimeout(false, LOAD_SECONDS, TimeUnit.SECONDS).join()) {
      cache.close();
      throw new UncheckedIOException(new IOException(session.unreachableMessage()));
    }
  }

  @Override
  public Collection<Member> all() {
    return cache.stream().filter(node -> !node.getPath().equals(PATH)).map(this::member).toList();
  }

  @Override
  public Optional<Member> find(Member.Role role, String name) {
    return cache.get(path(role, name)).map(this::member);
  }

  /**
   * Registers this process, at its start or after a lost session. It replaces a dead member of the
   * same name, so a restart need not wait for the old lease to run out.
   *
   * @throws IllegalArgumentException if a member of that name is alive
   */
  public synchronized void register(Member self, Predicate<Member> isAlive) {
    String path = path(self.role(), self.name());
    registeredSession =
        session.call(
            zk -> {
              long current = zk.getZookeeperClient().getZooKeeper().getSessionId();
              if (current == registeredSession && contains(self)) {
                return current;
              }
              session.create(PATH, new byte[0]);
              List<CuratorOp> steps = new ArrayList<>();
              Stat stat = zk.checkExists().forPath(path);
              if (stat != null && stat.getEphemeralOwner() == current) {
                return current;
              }
              Optional<Member> holder =
                  session.read(path).map(data -> session.cipher.decrypt(data, Member.class));
              if (holder.isPresent()) {
                if (!holder.get().equals(self) && isAlive.test(holder.get())) {
                  throw new IllegalArgumentException(
                      "There is a %s already, at %s. Give another --name."
                          .formatted(self.title(), holder.get().address()));
                }
                steps.add(zk.transactionOp().delete().forPath(path));
              }
              steps.add(
                  zk.transactionOp()
                      .create()
                      .withMode(CreateMode.EPHEMERAL)
                      .forPath(path, session.cipher.encrypt(self)));
              try {
                zk.transaction().forOperations(steps);
              } catch (KeeperException.NoNodeException e) {
                // The namesake's lease ran out while it was being pinged.
                zk.transaction().forOperations(steps.getLast());
              }
              return current;
            });
  }

  @Override
  public void close() {
    cache.close();
  }

  /**
   * Decodes a member's znode as it is now. The cache's events are not enough: it has none for a
   * znode that was deleted and made again while this session was away, since both have version 0.
   */
  private Member member(ChildData node) {
    Decrypted known = byPath.get(node.getPath());
    if (known == null || known.zxid() != node.getStat().getMzxid()) {
      known =
          new Decrypted(
              node.getStat().getMzxid(), session.cipher.decrypt(node.getData(), Member.class));
      byPath.put(node.getPath(), known);
    }
    return known.member();
  }

  private static String path(Member.Role role, String name) {
    return PATH + "/" + role.label() + "-" + name;
  }
}
