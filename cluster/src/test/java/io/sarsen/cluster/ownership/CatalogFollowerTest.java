package io.sarsen.cluster.ownership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.node.BooleanNode;
import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.cluster.FakeCluster;
import io.sarsen.cluster.catalog.EpochTable;
import io.sarsen.cluster.failover.GatewayFailover;
import io.sarsen.cluster.fencing.FencingToken;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.transport.Addresses;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The follower is gateway g2's. Gateway g1, on port 1, starts as the owner of the one disk. */
class CatalogFollowerTest {

  private final FakeCluster cluster = new FakeCluster();
  private final Member g1 = cluster.startGateway("g1", 1);
  private final Ownership ownership = new Ownership(cluster, cluster, cluster);
  private final GatewayFailover failover = cluster.failover(ownership, () -> {});
  private final FakeNode node = new FakeNode();
  private Member g2;
  private CatalogFollower follower;
  private String shown;

  @BeforeEach
  void start() {
    cluster.addDisks("a");
    failover.check();
    g2 = cluster.startGateway("g2", 2);
    failover.check();
    follower =
        new CatalogFollower(
            g2.incarnation(),
            new Redirects(List.of(Addresses.parse("127.0.0.1:2")), List.of(), _ -> List.of()),
            cluster,
            new FakePortal(),
            node,
            () -> cluster.nowNs);
    follower.follow();
  }

  @Test
  void anotherGatewaysDiskIsRedirected() {
    assertThat(shown).isEqualTo("at port 1");
  }

  @Test
  void aDiskIsTakenOverOnlyAfterItsNodeHasFencedTheFormerOwner() {
    long former = cluster.epochOf(g1);
    node.connect("p");
    node.answer();

    cluster.kill(g1);
    failover.check();
    follower.follow();
    follower.follow();
    assertThat(shown).isEqualTo("unavailable");

    node.answer();
    follower.follow();
    assertThat(shown).isEqualTo("served");
    assertThat(node.told.live().isFenced(former)).isTrue();
  }

  @Test
  void aManagersCallWaitsForANodeOnlyUntilTheTimeout() {
    cluster.kill(g1);
    failover.check();
    follower.follow();

    cluster.nowNs += CatalogFollower.CONNECT_TIMEOUT_NS - 1;
    assertThat(follower.isConnecting()).isTrue();
    cluster.nowNs++;
    assertThat(follower.isConnecting()).isFalse();
  }

  @Test
  void aGatewayThatANodeHasFencedStopsServingEvenWithoutTheCatalog() {
    takeOver();

    node.fenced = true;
    cluster.connected = false;
    follower.follow();
    assertThat(shown).isEqualTo("unavailable");

    cluster.connected = true;
    follower.follow();
    assertThat(follower.hasEpoch()).as("it does not use that epoch again").isFalse();
  }

  @Test
  void aGatewayGoesOnServingWhileTheCatalogIsOutOfReach() {
    takeOver();

    cluster.connected = false;
    cluster.nowNs += Duration.ofHours(1).toNanos();
    follower.follow();

    assertThat(shown).isEqualTo("served");
  }

  @Test
  void aDeposedManagersCallIsRefused() {
    FencingToken deposed = ownership.token().orElseThrow();
    FencingToken current = new Ownership(cluster, cluster, cluster).token().orElseThrow();

    assertThat(follower.run(current, () -> BooleanNode.TRUE)).isEqualTo(BooleanNode.TRUE);
    assertThatThrownBy(() -> follower.run(deposed, () -> BooleanNode.TRUE))
        .isInstanceOf(ManagerException.class);
  }

  @Test
  void aReleasedDiskStaysWithdrawnUntilItIsGivenBackAndALateReleaseIsRefused() {
    takeOver();
    ownership.withdraw("a");
    long revision = cluster.revision();
    follower.release("a", false, revision);
    cluster.commit(Change.put(List.of(cluster.cache().disk("a").orElseThrow().disk())));
    follower.follow();
    assertThat(shown).isEqualTo("withdrawn");

    ownership.place("a");
    follower.follow();

    assertThatThrownBy(() -> follower.release("a", false, revision))
        .isInstanceOf(ManagerException.class);
    assertThat(shown).isEqualTo("served");
  }

  private void takeOver() {
    cluster.kill(g1);
    failover.check();
    follower.follow();
    node.answer();
    follower.follow();
    assertThat(shown).isEqualTo("served");
  }

  private final class FakePortal implements ServedDisks {
    @Override
    public void serve(DiskRecord disk) {
      shown = "served";
    }

    @Override
    public void withdraw(DiskRecord disk, boolean force) {
      shown = "withdrawn";
    }

    @Override
    public void redirect(DiskRecord disk, List<InetSocketAddress> owner) {
      shown = owner.isEmpty() ? "unavailable" : "at port " + owner.getFirst().getPort();
    }
  }

  /** A node that answers only when the test says so. */
  private static final class FakeNode implements PoolConnections {

    private final Set<String> dialled = new HashSet<>();
    private final Set<String> connected = new HashSet<>();
    private EpochTable told = EpochTable.NONE;
    private boolean fenced;

    void answer() {
      connected.addAll(dialled);
    }

    @Override
    public boolean follow(long epoch, EpochTable epochs) {
      boolean failedOver = epochs.failovers() != told.failovers();
      told = epochs;
      if (failedOver) {
        connected.clear();
      }
      return failedOver;
    }

    @Override
    public void connect(String pool) {
      dialled.add(pool);
    }

    @Override
    public Set<String> connected() {
      return Set.copyOf(connected);
    }

    @Override
    public Set<String> unreachable(long nowNs) {
      return Set.of();
    }

    @Override
    public boolean isFenced() {
      return fenced;
    }

    @Override
    public void disconnect() {
      dialled.clear();
      connected.clear();
      fenced = false;
    }
  }
}
