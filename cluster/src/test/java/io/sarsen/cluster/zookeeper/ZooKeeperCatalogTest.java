package io.sarsen.cluster.zookeeper;

import static io.sarsen.manager.catalog.Records.MIB;
import static io.sarsen.manager.catalog.Records.disk;
import static io.sarsen.manager.catalog.Records.pool;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sarsen.catalog.Catalog;
import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.MoveRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.membership.Member;
import io.sarsen.manager.catalog.CatalogContract;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Field;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.apache.curator.framework.CuratorFramework;
import org.apache.curator.framework.CuratorFrameworkFactory;
import org.apache.curator.retry.RetryOneTime;
import org.apache.curator.test.InstanceSpec;
import org.apache.curator.test.TestingServer;
import org.apache.zookeeper.KeeperException;
import org.apache.zookeeper.ZKUtil;
import org.apache.zookeeper.ZooKeeper;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class ZooKeeperCatalogTest extends CatalogContract {

  private static final Duration PATIENCE = Duration.ofSeconds(30);
  private static final AtomicInteger PLACES = new AtomicInteger();

  @TempDir static Path folder;
  private static TestingServer server;
  private static CuratorFramework stranger;

  private final String place = "/test" + PLACES.incrementAndGet();
  private final List<ZooKeeperSession> sessions = new ArrayList<>();

  @BeforeAll
  static void startZooKeeper() throws Exception {
    System.setProperty("zookeeper.forceSync", "no");
    Map<String, Object> settings =
        Map.of("clientPortAddress", "127.0.0.1", "admin.enableServer", "false");
    server =
        new TestingServer(
            new InstanceSpec(folder.toFile(), -1, -1, -1, true, -1, 2000, 0, settings, "127.0.0.1"),
            true);
    stranger = CuratorFrameworkFactory.newClient(server.getConnectString(), new RetryOneTime(100));
    stranger.start();
  }

  @AfterAll
  static void stopZooKeeper() throws IOException {
    stranger.close();
    server.close();
  }

  @AfterEach
  void closeSessions() {
    sessions.forEach(ZooKeeperSession::close);
  }

  @Override
  protected Catalog open() throws IOException {
    return ZooKeeperCatalog.open(session());
  }

  @Test
  void zooKeeperItselfRefusesADeposedManagerBeforeItsSuccessorHasWritten() throws Exception {
    ZooKeeperSession session = session();
    ZooKeeperElection election = new ZooKeeperElection(session, UUID.randomUUID());
    UUID rival = UUID.randomUUID();
    ZooKeeperCatalog deposed = ZooKeeperCatalog.leading(session, won(election));
    deposed.commit(Change.put(pool("p", MIB)));
    ZooKeeperElection successor = new ZooKeeperElection(session(), rival);
    assertThat(successor.won()).isEmpty();

    election.close();
    won(successor);

    assertThatThrownBy(() -> deposed.saveRebalancing(new byte[1]))
        .isInstanceOf(UncheckedIOException.class);
    assertThatThrownBy(() -> deposed.commit(Change.put(pool("q", MIB))))
        .hasMessageContaining("no longer leads")
        .as("the command may have made a commit before")
        .hasMessageNotContaining("Nothing was changed");
    assertThat(deposed.isStale()).isTrue();
    assertThat(ZooKeeperElection.leader(session)).contains(rival);
    assertThat(open().load().pools()).extracting(PoolRecord::name).containsExactly("p");
  }

  @Test
  void aCommitOnAnOutdatedViewFails() throws IOException {
    Catalog one = open();
    Catalog other = open();
    one.commit(Change.put(pool("p", MIB)));

    assertThatThrownBy(() -> other.commit(Change.put(pool("q", MIB))))
        .isInstanceOf(UncheckedIOException.class);
    assertThat(open().load().pools()).hasSize(1);
  }

  @Test
  void oneCommitMayBeLargerThanZooKeeperTakesAtOnce() throws Exception {
    SplittableRandom random = new SplittableRandom(1);
    List<DiskRecord> disks = new ArrayList<>();
    for (int i = 0; i < 300; i++) {
      byte[] noise = new byte[6000];
      random.nextBytes(noise);
      DiskRecord disk = disk("d%03d".formatted(i), "p", i * MIB);
      disks.add(
          disk.withMove(
              new MoveRecord(
                  1,
                  0,
                  "p",
                  "q",
                  MoveRecord.Stage.ENDED,
                  0,
                  MoveRecord.Abort.failure(Base64.getEncoder().encodeToString(noise)))));
    }

    open().commit(Change.put(disks));

    assertThat(open().load().disks()).isEqualTo(disks);
    assertThat(journalNodes()).hasSizeGreaterThan((1 << 20) / CatalogLog.PART_BYTES + 2);
  }

  @Test
  void aSnapshotReplacesOldEntriesAndALaggingGatewayHearsOnlyWhatChanged() throws Exception {
    ZooKeeperCatalog manager = ZooKeeperCatalog.open(session());
    manager.commit(Change.put(List.of(disk("kept", "p", 0), disk("gone", "p", MIB))));
    manager.assign(EpochTable.NONE, Map.of("kept", 7L));
    ZooKeeperCatalog gateway = ZooKeeperCatalog.following(session(), UUID.randomUUID());
    assertThat(gateway.readChanges().disks()).containsOnlyKeys("kept", "gone");

    manager.commit(Change.remove(disk("gone", "p", MIB)));
    for (int i = 0; i < ZooKeeperCatalog.MAX_ENTRIES; i++) {
      manager.commit(Change.put(pool("p", (1 + i) * MIB)));
    }
    gateway.catchUp();

    assertThat(gateway.readChanges().disks()).isEqualTo(Map.of("gone", Optional.empty()));
    assertThat(gateway.cache().owned(7)).isEqualTo(1);
    assertThat(gateway.load()).isEqualTo(manager.load());
    assertThat(journalNodes()).hasSizeLessThan(10);
  }

  @Test
  void onlyADisksOwnerCanSaveItsReservations() throws IOException {
    Member member = member("g");
    DiskRecord disk = disk("a", "p", 0);
    ZooKeeperCatalog manager = ZooKeeperCatalog.open(session());
    EpochTable epochs = EpochTable.NONE.with(member, 0);
    manager.commit(Change.put(List.of(disk)));
    manager.assign(epochs, Map.of("a", epochs.highestEpoch()));
    ZooKeeperCatalog gateway = ZooKeeperCatalog.following(session(), member.incarnation());
    gateway.saveScsiReservations(disk.naa(), new byte[] {1});

    manager.assign(epochs.without(epochs.gateways().getFirst()), Map.of("a", 0L));

    assertThatThrownBy(() -> gateway.saveScsiReservations(disk.naa(), new byte[] {2}))
        .hasMessageContaining("no longer owns");
    assertThat(manager.scsiReservations(disk.naa())).containsExactly(1);
  }

  @Test
  void otherClientsCanNeitherReadNorWriteAnyNode() throws Exception {
    ZooKeeperSession session = session();
    DiskRecord disk = disk("a", "p", 0);
    Catalog catalog =
        ZooKeeperCatalog.leading(session, won(new ZooKeeperElection(session, UUID.randomUUID())));
    catalog.commit(Change.put(List.of(disk)));
    catalog.saveScsiReservations(disk.naa(), new byte[] {1});
    catalog.saveRebalancing(new byte[] {1});
    new ZooKeeperMembership(session).register(member("g"), _ -> false);

    List<String> paths =
        ZKUtil.listSubTreeBFS(
            session.client.getZookeeperClient().getZooKeeper(), ZooKeeperSession.ROOT);

    assertThat(paths).hasSizeGreaterThan(10);
    for (String path : paths) {
      assertThatThrownBy(() -> stranger.getData().forPath(place + path))
          .isInstanceOf(KeeperException.NoAuthException.class);
      assertThatThrownBy(() -> stranger.setData().forPath(place + path))
          .isInstanceOf(KeeperException.NoAuthException.class);
    }
    assertThatThrownBy(() -> session(place, (byte) 2)).hasMessageContaining("another secret");
  }

  @Test
  void aRootThatSomeoneLeftOpenIsRefused() throws Exception {
    stranger.create().creatingParentsIfNeeded().forPath(place + "-open" + ZooKeeperSession.ROOT);

    assertThatThrownBy(() -> session(place + "-open", (byte) 1))
        .hasMessageContaining("open to other clients");
  }

  @Test
  void aPathThatIsMissingIsNamedWithTheWayOut() {
    String servers = server.getConnectString() + "/missing";

    assertThatThrownBy(() -> ZooKeeperSession.open(servers, _ -> new byte[32], PATIENCE, PATIENCE))
        .isInstanceOf(IOException.class)
        .hasMessageContainingAll("no such path as " + servers, "Create it");
  }

  @Test
  void aMemberReplacesADeadNamesakeButNotALiveOne() throws Exception {
    Member first = member("g");
    Member second = member("g");
    new ZooKeeperMembership(session()).register(first, _ -> true);
    ZooKeeperMembership members = new ZooKeeperMembership(session());

    assertThatThrownBy(() -> members.register(second, first::equals))
        .hasMessageContaining("There is a gateway g already");
    members.register(second, _ -> false);

    assertThat(new ZooKeeperMembership(session()).all()).containsExactly(second);
  }

  /** The race lies within a few of Curator's instructions, so the test sets up its outcome. */
  @Test
  void aSessionRecoversWhenCuratorTakesItsLiveConnectionForLost() throws Exception {
    ZooKeeperSession session = session();
    Object state = field(session.client.getZookeeperClient(), "state");

    ((AtomicBoolean) field(state, "isConnected")).set(false);

    await().until(session::isConnected);
    assertThat(session.read(ZooKeeperSession.ROOT)).isPresent();
  }

  @Test
  void aMemberThatRestartedWhileAnotherWasCutOffIsSeenAsItIsNow() throws Exception {
    Member first = member("g");
    Member second = member("g");
    new ZooKeeperMembership(session()).register(first, _ -> true);
    ZooKeeperMembership restarted = new ZooKeeperMembership(session());
    ZooKeeperSession cutOff = session();
    ZooKeeperMembership observer = new ZooKeeperMembership(cutOff);
    CompletableFuture<Boolean> reconnect = new CompletableFuture<>();
    CompletableFuture<Boolean> held = new CompletableFuture<>();
    cutOff
        .client
        .checkExists()
        .inBackground(
            (_, _) -> {
              held.complete(true);
              reconnect.join();
            })
        .forPath("/");
    held.join();
    ZooKeeper handle = cutOff.client.getZookeeperClient().getZooKeeper();
    handle.getTestable().injectSessionExpiration();
    handle.getTestable().closeSocket();

    restarted.register(second, _ -> false);
    reconnect.complete(true);

    await().untilAsserted(() -> assertThat(observer.all()).containsExactly(second));
  }

  private static Object field(Object owner, String name) throws ReflectiveOperationException {
    Field field = owner.getClass().getDeclaredField(name);
    field.setAccessible(true);
    return field.get(owner);
  }

  private static Member member(String name) {
    return new Member(Member.Role.GATEWAY, name, UUID.randomUUID(), "127.0.0.1:1", "127.0.0.1:2");
  }

  private static String won(ZooKeeperElection election) {
    return await().atMost(PATIENCE).until(election::won, Optional::isPresent).orElseThrow();
  }

  private List<String> journalNodes() throws Exception {
    return session().client.getChildren().forPath(ZooKeeperSession.ROOT + "/journal");
  }

  private ZooKeeperSession session() throws IOException {
    try {
      stranger.create().orSetData().forPath(place);
    } catch (Exception e) {
      throw new IOException(e);
    }
    return session(place, (byte) 1);
  }

  private ZooKeeperSession session(String path, byte secret) throws IOException {
    byte[] key = new byte[32];
    Arrays.fill(key, secret);
    sessions.add(
        ZooKeeperSession.open(server.getConnectString() + path, _ -> key, PATIENCE, PATIENCE));
    return sessions.getLast();
  }
}
