package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static io.sarsen.manager.catalog.Records.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.SnapshotsRecord;
import io.sarsen.catalog.control.FileSystemStatus;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem.Kind;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.domain.disk.StoreReport.Loss;
import io.sarsen.domain.disk.StoreReport.Taken;
import io.sarsen.manager.api.CopyView;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.RebalanceRequest;
import io.sarsen.manager.api.RebalanceView;
import io.sarsen.manager.api.SnapshotView;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

/** What the manager says while pools or gateways are away, and what it does once they are back. */
class OutageTest extends ManagerRig {

  private static final RebalanceRequest SHOW = new RebalanceRequest(true, null, null);

  @Test
  void aDiskWithoutAGatewayIsNotOnline() {
    addPools("a1");
    createDisk("d", 64, 1);
    snapshot("s", 0);

    site.hasGateway = false;

    assertThat(get("/metrics")).contains("sarsen_disk_online{disk=\"d\"} 0.0");
    assertThat(manager.disks().show("d").warnings()).singleElement().asString().contains("gateway");
    assertThat(snapshots()).map(SnapshotView::state).containsExactly("unavailable");
    assertThat(get("/api/v1/health")).contains("No gateway");
    assertFails(Kind.UNAVAILABLE, "gateway", () -> snapshot("t", 0));
  }

  @Test
  void aCopyOnAPoolThatIsGoneIsNotInSync() {
    addPools("a1", "b1");
    createDisk("d", 64, 2);

    site.takeDown("b1");

    DiskView disk = manager.disks().show("d");
    assertThat(disk.copies()).map(CopyView::state).containsExactly("in-sync", "unavailable");
    assertThat(disk.copies().getLast().why()).contains("A device is missing");
    assertThat(get("/metrics"))
        .contains(
            "sarsen_disk_copies{disk=\"d\",state=\"in-sync\"} 1.0",
            "sarsen_disk_degraded{disk=\"d\"} 1.0");
  }

  @Test
  void aSnapshotOnAPoolThatIsGoneIsNotReadyUntilThatIsBack() {
    addPools("a1", "b1");
    createDisk("d", 64, 1);
    snapshot("s", 0);
    NewDisk clone = new NewDisk("e", 0, null, "b1", null, null, false, 1, null, null, "d@s", null);

    site.takeDown("a1");

    assertThat(snapshots().getFirst())
        .returns("unavailable", SnapshotView::state)
        .returns(null, SnapshotView::url);
    assertThat(get("/metrics")).contains("sarsen_disk_snapshots{disk=\"d\",state=\"ready\"} 0.0");
    assertFails(Kind.UNAVAILABLE, "pool a1", () -> manager.disks().create(clone));
    assertThat(site.disks).containsOnlyKeys("d");

    manager.pools().reopen("a1", null);
    assertThat(snapshots()).map(SnapshotView::state).containsExactly("ready");
  }

  @Test
  void whatAGatewaySaysOfAStoresFaultsReachesTheAdmin() {
    addPools("a1");
    createDisk("d", 64, 1);
    snapshot("lost", 0);
    snapshot("holed", 0);
    SnapshotsRecord record = site.disks.get("d").snapshots();
    long lost = record.all().getFirst().id();
    List<Taken> taken = List.of(new Taken(record.all().getLast().id(), 0, 65536));
    List<Loss> losses = List.of(new Loss(lost, "its store cannot be written"));
    site.savedBytes = null;

    site.store = StoreReport.ofOutage("its log cannot be read.", false);
    runOnce();
    assertThat(manager.disks().show("d").warnings())
        .containsExactly("Disk d is unavailable, since its log cannot be read.");

    site.store =
        new StoreReport(
            record.revision(),
            0,
            0,
            0,
            false,
            taken,
            List.of(lost),
            null,
            null,
            losses,
            null,
            null,
            null);
    runOnce();
    assertThat(manager.disks().show("d").snapshots().warnings())
        .containsExactly(
            "Snapshot d@lost is lost, since its store cannot be written.",
            "Snapshot d@holed cannot be read for 64KiB, for bad sectors or a damaged block map.");
    assertThat(get("/metrics"))
        .contains(
            "sarsen_disk_online{disk=\"d\"} 1.0", "sarsen_disk_snapshot_faulty{disk=\"d\"} 1.0");
  }

  @Test
  void whatADiskLeftOnAPoolThatWasAwayIsErasedAfterARestartUnlessAnotherHasIt() {
    addSparsePool();
    createDisk("d", 64, 1);
    site.takeDown("a1");
    manager.disks().delete("d", false);
    site.tendPools(manager);
    manager.pools().reopen("a1", null);
    createDisk("e", 16, 1);
    manager.close();
    manager = site.start();
    site.log.clear();
    site.tendPools(manager);
    site.tendPools(manager);
    assertThat(site.log).containsExactly("erase 17-64", "erase 64-65", "commit []");
    assertThat(manager.pools().show("a1").freeBytes()).isEqualTo(FakeSite.POOL_BYTES - 17 * MIB);
  }

  @Test
  void anEraseOfSnapshotsThatFailedIsTriedAgain() {
    addSparsePool();
    createDisk("d", 64, 1);
    snapshot("s", 0);
    runUntil(() -> site.disks.get("d").snapshots().store().limitBytes() > 64 * MIB);
    site.onErase =
        _ -> {
          throw ManagerException.unavailable("The node does not answer.");
        };
    manager.snapshots().delete(new SnapshotName("d", "s"));
    runUntil(() -> manager.pools().show("a1").freeBytes() == FakeSite.POOL_BYTES - 65 * MIB);
    site.onErase = _ -> {};
    site.log.clear();

    site.tendPools(manager);

    assertThat(site.log).anyMatch(step -> step.startsWith("erase 65-"));
  }

  @Test
  void copiesThatAnImportLeftOnOneNodeAreShownAndRebalanced() {
    addPools("a1", "b1", "c1");
    createDisk("d", 64, 3);
    manager.close();
    site.pools.replaceAll((_, pool) -> pool.on("n"));
    manager = site.start();

    assertThat(manager.disks().show("d").warnings()).singleElement().asString().contains("Node n");
    assertThat(get("/metrics")).contains("sarsen_disk_copies_share_node{disk=\"d\"} 1.0");
    assertThat(manager.rebalancing().rebalance(SHOW).problems()).hasSize(1);

    addPools("x1", "x2", "y1");
    RebalanceView plan = manager.rebalancing().rebalance(SHOW);

    assertThat(plan.moves()).map(move -> move.to().charAt(0)).containsExactlyInAnyOrder('x', 'y');
    assertThat(plan.problems()).isEmpty();
  }

  @Test
  void copiesOnASingleServerNeedNoOtherNode() {
    addPools("a1", "b1");
    createDisk("d", 64, 2);
    manager.close();
    site.pools.replaceAll((_, pool) -> pool.on(PoolRecord.STANDALONE_NODE));
    manager = site.start();

    assertThat(manager.disks().show("d").warnings()).isEmpty();
    assertThat(manager.rebalancing().rebalance(SHOW))
        .returns(List.of(), RebalanceView::problems)
        .returns(List.of(), RebalanceView::moves);
  }

  @Test
  void aPeriodicTaskOutlivesAnErrorAndShowsInTheMetrics() {
    String age = "sarsen_task_success_age_seconds{task=\"disks\"} ";
    leaveASnapshotPending();
    CompletableFuture<String> beforeTheError = new CompletableFuture<>();
    // Only the periodic task asks for reports, whereas any thread may commit.
    site.before.put(
        "copyReports",
        () -> {
          site.now = site.now.plusSeconds(200);
          beforeTheError.complete(get("/metrics"));
          throw new StackOverflowError();
        });

    manager.startPeriodicTasks();

    try (Manager _ = manager) {
      assertThat(beforeTheError.join()).contains(age + "200.0");
      await().until(() -> snapshots().size() == 1 && get("/metrics").contains(age + "0.0"));
    }
  }

  @Test
  void backgroundWorkThatEndsInAnErrorIsTriedAgainAfterASecond() {
    leaveASnapshotPending();
    runOnce();
    runOnce();
    site.now = site.now.plusSeconds(200);
    site.before.put(
        "commit",
        () -> {
          throw new StackOverflowError();
        });

    runOnce();
    runOnce();
    assertThat(snapshots()).hasSize(2);

    site.now = site.now.plusSeconds(1);
    runOnce();
    assertThat(snapshots()).hasSize(1);
  }

  private void leaveASnapshotPending() {
    addPools("a1");
    createDisk("d", 64, 1);
    snapshot("s", 0);
    site.savedBytes = null;
    manager.snapshots().request(new SnapshotName("d", "abandoned"), 0);
  }

  private void addSparsePool() {
    site.fileSystem = new FileSystemStatus("/a1", 1, 1L << 40, 0, false);
    addPools("a1");
  }
}
