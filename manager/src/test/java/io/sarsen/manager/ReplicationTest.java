package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.catalog.Contents;
import io.sarsen.catalog.StoredForm;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.Problem.Kind;
import io.sarsen.manager.api.ContractSpec;
import io.sarsen.manager.api.CopiesSpec;
import io.sarsen.manager.api.CopyView;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.RebalanceRequest;
import io.sarsen.manager.catalog.Records;
import io.sarsen.scheduler.Checksums;
import io.sarsen.scheduler.Contract;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** The manager's side of copies. Pools are named after their nodes: a1 and a2 are on node a. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ReplicationTest {
  private static final long SIZE = 64 * Records.MIB;

  private final FakeSite site = new FakeSite();
  private Manager manager = site.start();

  @Test
  void copiesShareNoNodeEvenWhenTheyAreStriped() {
    addPools("a1", "a2", "b1", "b2");

    List<CopyView> copies = create(2, 2, ContractSpec.NONE).copies();

    assertThat(copies)
        .map(CopyView::pools)
        .containsExactly(List.of("a1", "a2"), List.of("b1", "b2"));
    assertFails(Kind.REFUSED, "other nodes for each copy", () -> setCopies(3));
  }

  @Test
  void eachPoolAdmitsTheWholeRateAndItsPartOfTheMisses() {
    addPools("a1", "b1");

    create(2, 1, new ContractSpec(300.0, null, null, 4, 100.0, 99.0, null, null, null));

    assertThat(site.disks.get("d").columnContract())
        .isEqualTo(Contract.promising(300, 4, 100_000_000, 99.5).withChecksums(Checksums.RESIDENT));
    assertThat(manager.pools().list()).allMatch(pool -> pool.reservedShare() >= 0.3);
  }

  @Test
  void neitherAMoveNorADrainPutsTwoCopiesOnOneNode() {
    addPools("a1", "b1");
    create(2, 1, ContractSpec.NONE);
    addPools("b2");
    RebalanceRequest dryRun = new RebalanceRequest(true, null, null);

    assertFails(
        Kind.REFUSED,
        "another copy on node b",
        () -> manager.moves().start("d", new MoveRequest("b2", "a1")));
    assertFails(Kind.REFUSED, "", () -> manager.rebalancing().drain("a1", dryRun));
    assertThat(manager.rebalancing().drain("b1", dryRun).moves())
        .singleElement()
        .matches(move -> move.to().equals("b2"));
  }

  @Test
  void theLastCopyInSyncIsNeverDropped() {
    addPools("a1", "b1");
    create(2, 1, ContractSpec.NONE);

    site.failedPools.addAll(List.of("a1", "b1"));
    site.reconcile(manager);
    site.reconcile(manager);

    assertThat(states()).containsExactly("stale", "in-sync");
    assertFails(Kind.IN_USE, "last good copy of d", () -> manager.pools().forget("b1"));
    assertFails(
        Kind.IN_USE,
        "needs its copy on b1",
        () ->
            manager
                .disks()
                .change(
                    "d",
                    new DiskChange(
                        null, null, null, false, new CopiesSpec(1, null, null, "b1"), null)));
    assertThat(setCopies(1).pools()).containsExactly("b1");
  }

  @Test
  void aStaleCopyIsReplacedAfterTheWaitOrElseTheDiskSaysWhyNot() {
    addPools("a1", "b1");
    create(2, 1, Requests.rate(300));
    addPools("c1");
    manager.disks().create(Requests.diskOn("c1", "greedy", SIZE, Requests.rate(800)));
    site.failedPools.add("a1");

    pass(Duration.ZERO);
    pass(Duration.ofSeconds(599));
    assertThat(manager.disks().show("d").redundancy().why()).isNull();
    pass(Duration.ofSeconds(1));
    assertThat(manager.disks().show("d").redundancy().why()).startsWith("d needs 31% of pool c1");
    assertThat(manager.disks().show("d").pools()).containsExactly("a1", "b1");

    manager.disks().delete("greedy", false);
    pass(Duration.ofSeconds(1));
    assertThat(states()).containsExactly("rebuilding", "in-sync");
    site.succeed();
    await()
        .until(
            () -> {
              pass(Duration.ZERO);
              return manager.pools().show("a1").freeBytes() == FakeSite.POOL_BYTES
                  && !manager.disks().show("d").degraded();
            });
    assertThat(manager.disks().show("d").pools()).containsExactly("c1", "b1");
  }

  @Test
  void aCopyThatGoesStaleWhileTheDiskGrowsStaysStale() {
    addPools("a1", "b1");
    create(2, 1, ContractSpec.NONE);
    site.before.put(
        "erase",
        () -> {
          site.failedPools.add("b1");
          site.reconcile(manager);
        });

    manager.disks().change("d", Requests.size(128));

    assertThat(states()).containsExactly("in-sync", "stale");
    assertThat(site.disks.get("d").replicas())
        .allMatch(replica -> replica.space().sizeBytes() == 2 * SIZE);
  }

  @Test
  void aScrubStartsOnScheduleAndEndsWhenACopyIsLost() {
    addPools("a1", "b1");
    create(2, 1, ContractSpec.NONE);

    pass(Duration.ofDays(29));
    assertThat(manager.disks().show("d").redundancy().scrub()).isNull();
    pass(Duration.ofDays(1));
    assertThat(site.served.get("d").redundancy().runningScrub()).isEqualTo(site.now.toEpochMilli());

    site.failedPools.add("a1");
    pass(Duration.ZERO);
    assertThat(manager.disks().show("d").redundancy().scrub().failure())
        .isEqualTo("a copy is not in sync");
  }

  @Test
  void anOldExportWaitsForEveryCopysPoolAndPromotesNoStaleOne() {
    addPools("a1", "b1");
    create(2, 1, ContractSpec.NONE);
    Contents export = StoredForm.readBackup(manager.backup());
    site.failedPools.add("a1");
    site.reconcile(manager);
    manager.close();
    export.pools().forEach(pool -> site.pools.put(pool.name(), pool.withImported(true)));
    site.disks.put("d", export.disks().getFirst());
    site.missingDevices.add("/b1");

    manager = site.start();

    assertThat(manager.disks().show("d").state()).isEqualTo("unavailable");
    assertThat(manager.pools().show("a1").fault()).contains("once pool b1 is there too");
    site.missingDevices.clear();
    manager.pools().reopen("b1", null);
    assertThat(manager.disks().show("d").state()).isEqualTo("online");
    assertThat(states()).containsExactly("stale", "in-sync");
  }

  @Test
  void anExportHasTheRecordsAsTheyAre() {
    addPools("a1", "b1");
    create(2, 1, ContractSpec.NONE);

    assertThat(new String(manager.backup(), UTF_8)).contains("\"version\" : 3,");
    assertThat(StoredForm.readBackup(manager.backup()).disks())
        .containsExactly(site.disks.get("d"));
  }

  private void addPools(String... names) {
    for (String name : names) {
      manager
          .pools()
          .create(
              new NewPool(
                  name, List.of("/" + name), null, null, false, name.substring(0, 1), null));
    }
  }

  private DiskView create(int copies, int width, ContractSpec contract) {
    return manager
        .disks()
        .create(
            new NewDisk(
                "d",
                SIZE,
                null,
                "a1",
                contract,
                null,
                false,
                width,
                null,
                CopiesSpec.of(copies),
                null,
                null));
  }

  private DiskView setCopies(int copies) {
    return manager
        .disks()
        .change("d", new DiskChange(null, null, null, false, CopiesSpec.of(copies), null));
  }

  private List<String> states() {
    site.reconcile(manager);
    site.reconcile(manager);
    return manager.disks().show("d").copies().stream().map(CopyView::state).toList();
  }

  private void pass(Duration time) {
    site.now = site.now.plus(time);
    site.reconcile(manager);
    site.reconcile(manager);
    site.tendPools(manager);
  }
}
