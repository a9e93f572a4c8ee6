package io.sarsen.cluster.failover;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.cluster.FakeCluster;
import io.sarsen.cluster.membership.Member;
import io.sarsen.cluster.ownership.Ownership;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class GatewayFailoverTest {

  private final FakeCluster cluster = new FakeCluster();
  private final Member g1 = cluster.startGateway("g1", 1);
  private final Member g2 = cluster.startGateway("g2", 2);
  private final AtomicInteger announcements = new AtomicInteger();
  private final GatewayFailover failover =
      cluster.failover(new Ownership(cluster, cluster, cluster), announcements::incrementAndGet);

  @BeforeEach
  void shareOutFourDisks() {
    cluster.addDisks("a", "b", "c", "d");
    failover.check();
  }

  @Test
  void aHealthyClusterIsLeftAlone() {
    long revision = cluster.revision();

    cluster.nowNs += 10 * FailureDetector.MAX_GRACE_NS;
    failover.check();

    assertThat(owners()).containsExactlyInAnyOrder("g1", "g1", "g2", "g2");
    assertThat(cluster.revision()).isEqualTo(revision);
    assertThat(announcements).hasValue(1);
  }

  @Test
  void aDeadGatewayIsFencedAndLosesItsDisksInOneCommit() {
    long epoch = cluster.epochOf(g1);
    long revision = cluster.revision();

    cluster.kill(g1);
    failover.check();

    assertThat(owners()).containsOnly("g2");
    assertThat(cluster.cache().epochs().live().isFenced(epoch)).isTrue();
    assertThat(cluster.revision()).isEqualTo(revision + 1);
    assertThat(announcements).hasValue(2);
  }

  @Test
  void oneThatHasLostItsLeaseButAnswersKeepsItsDisksUntilTheGraceEnds() {
    cluster.leased.remove(g1);
    failover.check();

    cluster.nowNs += FailureDetector.MAX_GRACE_NS - 1;
    failover.check();
    assertThat(owners()).contains("g1");

    cluster.nowNs++;
    failover.check();
    assertThat(owners()).containsOnly("g2");
  }

  @Test
  void aRenewedLeaseStartsTheGraceAgain() {
    cluster.leased.remove(g1);
    failover.check();
    cluster.nowNs += FailureDetector.MAX_GRACE_NS - 1;
    cluster.leased.add(g1);
    failover.check();

    cluster.leased.remove(g1);
    cluster.nowNs += FailureDetector.MAX_GRACE_NS - 1;
    failover.check();

    assertThat(owners()).contains("g1");
  }

  @Test
  void oneThatHoldsItsLeaseIsNotFencedForBeingOutOfTheManagersReach() {
    cluster.reachable.remove(g1);

    failover.check();

    assertThat(owners()).contains("g1");
  }

  @Test
  void nobodyIsFencedWhileTheCatalogIsOutOfReach() {
    cluster.kill(g1);
    cluster.connected = false;

    failover.check();
    assertThat(owners()).contains("g1");

    cluster.connected = true;
    failover.check();
    assertThat(owners()).containsOnly("g2");
  }

  @Test
  void withNoGatewayLeftTheDisksWaitForTheNextWhichGetsANewEpoch() {
    long highest = cluster.cache().epochs().highestEpoch();
    cluster.kill(g1);
    cluster.kill(g2);
    failover.check();
    assertThat(owners()).containsOnly("nobody");

    Member restarted = cluster.startGateway("g1", 1);
    failover.check();

    assertThat(owners()).containsOnly("g1");
    assertThat(cluster.epochOf(restarted)).isGreaterThan(highest);
  }

  private List<String> owners() {
    return Stream.of("a", "b", "c", "d").map(cluster::ownerOf).toList();
  }
}
