package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static io.sarsen.manager.catalog.Records.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.Manifest;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.Recovery;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.StoredForm;
import io.sarsen.catalog.control.FileSystemStatus;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.PoolCalibration;
import io.sarsen.catalog.control.Problem.Kind;
import io.sarsen.manager.api.ContractSpec;
import io.sarsen.manager.api.CopiesSpec;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.MoveRequest;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.ScheduleSpec;
import io.sarsen.scheduler.PoolProfile;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Semaphore;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What a commit waits for, and what goes on beside it. */
class CommitsTest extends ManagerRig {

  @Test
  void aDiskDoesNotGrowWithinItsExtentsWhileItsPoolCannotRecordThat() {
    addPools("a1");
    manager.disks().create(Requests.diskOn("a1", "d", MIB / 2, ContractSpec.NONE));
    site.unwritableManifests.add("a1");

    assertFails(Kind.UNAVAILABLE, "Pool a1", () -> manager.disks().change("d", Requests.size(1)));

    assertThat(site.disks.get("d").sizeBytes()).isEqualTo(MIB / 2);
  }

  @Test
  void aCopyIsNotDroppedWhileTheOtherPoolCannotRecordThat() {
    addPools("a1", "b1");
    createDisk("d", 4, 2);
    site.unwritableManifests.add("a1");
    DiskChange drop =
        new DiskChange(null, null, null, false, new CopiesSpec(1, null, null, "b1"), null);

    assertFails(Kind.UNAVAILABLE, "Pool a1", () -> manager.disks().change("d", drop));

    assertThat(site.disks.get("d").pools()).containsExactly("a1", "b1");
  }

  @Test
  void aPoolIsNotForgottenWhileTheOtherCopysPoolCannotRecordThat() {
    addPools("a1", "b1");
    createDisk("d", 4, 2);
    site.takeDown("b1");
    site.unwritableManifests.add("a1");

    assertFails(Kind.UNAVAILABLE, "Pool a1 has to record", () -> manager.pools().forget("b1"));
    assertThat(site.disks.get("d").pools()).containsExactly("a1", "b1");

    site.unwritableManifests.clear();
    manager.pools().forget("b1");
    assertThat(site.disks.get("d").pools()).containsExactly("a1");
  }

  @Test
  void aCloneIsNotMadeWhileItsSourcesPoolCannotRecordThat() {
    addPools("a1", "b1");
    createDisk("d", 4, 1);
    snapshot("s", 0);
    site.unwritableManifests.add("a1");
    NewDisk clone = new NewDisk("e", 0, null, "b1", null, null, false, 1, null, null, "d@s", null);

    assertFails(Kind.UNAVAILABLE, "Pool a1", () -> command(() -> manager.disks().create(clone)));

    assertThat(site.disks).containsOnlyKeys("d");
    assertThat(manager.pools().show("b1").freeBytes()).isEqualTo(FakeSite.POOL_BYTES);
  }

  @Test
  void takingOrDeletingASnapshotWarnsOfAPoolThatHasNoRecordOfIt() {
    addPools("a1", "b1");
    createDisk("d", 4, 2);
    assertThat(snapshot("first", 0).warnings()).isEmpty();
    site.unwritableManifests.add("a1");

    assertThat(snapshot("s", 0).warnings()).singleElement().asString().contains("a1 has no record");
    assertThat(manager.snapshots().delete(new SnapshotName("d", "s")).warnings()).hasSize(1);
  }

  @Test
  void aSnapshotIsNotDeletedWhileNoPoolCanRecordThatUnlessTheFileSystemIsFull() {
    addPools("a1");
    createDisk("d", 4, 1);
    snapshot("s", 0);
    SnapshotName name = new SnapshotName("d", "s");
    site.unwritableManifests.add("a1");

    assertFails(Kind.UNAVAILABLE, "Pool a1 has to record", () -> manager.snapshots().delete(name));
    assertThat(site.served.get("d").snapshots().all()).hasSize(1);

    site.fileSystem = new FileSystemStatus("/a1", 1, 0, 0, false);
    assertThat(manager.snapshots().delete(name).warnings()).hasSize(1);
    assertThat(site.served.get("d").snapshots().all()).isEmpty();
  }

  @Test
  void aSnapshotExpiresOnlyOnceAPoolHasRecordedThat() {
    addPools("a1");
    createDisk("d", 4, 1);
    schedule(3600, 1);
    String first = scheduledAfter(Duration.ZERO).name();
    site.snapshotsBeingRead.add(first);
    scheduledAfter(Duration.ofHours(2));
    site.unwritableManifests.add("a1");
    site.snapshotsBeingRead.clear();

    site.now = site.now.plusSeconds(1);
    runOnce();
    assertThat(site.served.get("d").snapshots().named(first)).isPresent();

    site.unwritableManifests.clear();
    runUntil(() -> site.served.get("d").snapshots().named(first).isEmpty());
    assertThat(recovered().snapshots().named(first)).isEmpty();
  }

  @ParameterizedTest(name = "with {0} bytes free in the file system")
  @CsvSource({"1000000000, false", "0, true"})
  void aDeletedDiskIsErasedBeforeItsManifestOnlyInAFullFileSystem(long freeBytes, boolean erased) {
    addPools("a1");
    createDisk("d", 4, 1);
    site.fileSystem = new FileSystemStatus("/a1", 1, freeBytes, 0, false);
    site.unwritableManifests.add("a1");
    site.log.clear();

    manager.disks().delete("d", false);
    assertThat(site.log.contains("erase 0-4")).isEqualTo(erased);

    site.unwritableManifests.clear();
    site.tendPools(manager);
    assertThat(site.log).containsOnlyOnce("erase 0-4");
  }

  @Test
  void aPoolCommandThatBeganBeforeAnImportWasCheckedDoesNotUndoTheCheck() {
    addPools("a1", "b1");
    createDisk("d", 4, 2);
    manager.close();
    site.pools.replaceAll((_, pool) -> pool.withImported(true));
    site.missingDevices.add("/b1");
    manager = site.start();
    site.before.put(
        "calibrate",
        () -> {
          site.missingDevices.clear();
          manager.pools().reopen("b1", null);
        });

    manager.pools().calibrate("a1", new PoolCalibration(500.0));

    assertThat(site.pools.get("a1"))
        .returns(false, PoolRecord::imported)
        .returns(500.0, PoolRecord::overrideIops);
  }

  @Test
  void aCheckOfOneImportedPoolKeepsTheCopiesOnPoolsThatAreInService() {
    addPools("a1", "b1");
    createDisk("d", 4, 2);
    site.failedPools.add("a1");
    runOnce();
    manager.close();
    site.pools.compute("a1", (_, pool) -> pool.withImported(true));

    manager = site.start();

    assertThat(site.disks.get("d").pools()).containsExactly("a1", "b1");
  }

  @Test
  void aDeviceThatIsSlowToZeroGetsShortCalls() {
    site.profile = new PoolProfile(site.profile.cost().withTraits(true, 0), 4, 2, 10_000_000);
    addPools("a1");
    List<Long> steps = new ArrayList<>();
    site.onErase = steps::add;

    createDisk("d", 200, 1);

    assertThat(steps).containsExactly(64 * MIB, 64 * MIB, 64 * MIB, 9 * MIB);
  }

  @Test
  void aSwitchoverThatWasProposedButNeverCommittedDoesNotWinARecovery() {
    addPools("a1", "b1");
    createDisk("d", 4, 1);
    manager.moves().start("d", new MoveRequest("b1", null));
    site.succeed();
    runOnce();
    site.unansweredManifests.add("b1");
    runOnce();
    site.takeDown("b1");
    site.failedPools.add("b1");

    runUntil(() -> site.disks.get("d").move().abort() != null);

    assertThat(recovered().pools()).containsExactly("a1");
  }

  @Test
  void aResizeThatWasProposedButNeverCommittedDoesNotWinARecovery() {
    addPools("a1", "b1");
    createDisk("d", 4, 2);
    runOnce();
    site.before.put(
        "erase", () -> site.before.put("erase", () -> site.unansweredManifests.add("b1")));

    assertFails(Kind.UNAVAILABLE, "Pool b1", () -> manager.disks().change("d", Requests.size(8)));
    site.takeDown("b1");
    runOnce();

    assertThat(recovered().sizeBytes()).isEqualTo(4 * MIB);
  }

  @Test
  void aStoreThatKeepsGrowingDoesNotPutOffTheReplacementOfADeadCopy() {
    addPools("a1", "b1");
    createDisk("d", 64, 2);
    snapshot("s", 0);
    addPools("c1");
    site.takeDown("b1");
    site.failedPools.add("b1");

    for (int minutes = 0; minutes <= 15; minutes += 3) {
      runOnce();
      runOnce();
      site.savedBytes = site.disks.get("d").snapshots().store().limitBytes();
      runOnce();
      runOnce();
      site.now = site.now.plus(Duration.ofMinutes(3));
    }

    assertThat(site.disks.get("d").pools()).containsExactlyInAnyOrder("a1", "c1");
  }

  @Test
  void aDiskThatCouldNotBeServedIsTriedAgain() {
    addPools("a1");
    site.before.put(
        "serve",
        () -> {
          throw ManagerException.unavailable("The catalog cannot be read.");
        });
    assertFails(Kind.UNAVAILABLE, "cannot be read", () -> createDisk("d", 4, 1));

    site.tendPools(manager);

    assertThat(site.served).containsKey("d");
  }

  @Test
  void schedulesThatFallDueTogetherTakeTurnsAndAllGetOne() {
    addPools("a1");
    for (int i = 0; i < 40; i++) {
      manager
          .disks()
          .create(
              new NewDisk(
                  "d" + i,
                  MIB,
                  null,
                  "a1",
                  null,
                  null,
                  false,
                  1,
                  null,
                  null,
                  null,
                  new ScheduleSpec(3600.0, null)));
    }
    Set<Thread> threads = ConcurrentHashMap.newKeySet();
    Semaphore gate = new Semaphore(0);
    site.onErase =
        _ -> {
          threads.add(Thread.currentThread());
          gate.acquireUninterruptibly();
        };

    manager.reconcile();
    await().until(() -> gate.getQueueLength() >= 16);
    gate.release(1000);
    site.workers.awaitIdle();

    assertThat(manager.snapshots().list(null)).hasSize(40);
    assertThat(threads).hasSize(16);
  }

  @Test
  void aSnapshotIsKeptForACloneThatAnImportHasYetToFind() {
    addPools("a1", "b1");
    createDisk("d", 4, 1);
    snapshot("s", 0);
    NewDisk clone = new NewDisk("e", 0, null, "b1", null, null, false, 1, null, null, "d@s", null);
    command(() -> manager.disks().create(clone));
    manager.close();
    site.disks.remove("e");
    site.pools.replaceAll((_, pool) -> pool.withImported(true));
    site.missingDevices.add("/b1");

    manager = site.start();
    runOnce();

    assertThat(site.disks.get("d").snapshots().clones()).containsExactly("e");
  }

  @Test
  void anExportListsNoUnerasedSpace() {
    addPools("a1");
    createDisk("d", 4, 1);
    manager.disks().delete("d", false);

    assertThat(site.pools.get("a1").unerased()).isNotEmpty();
    assertThat(StoredForm.readBackup(manager.backup()).pools().getFirst().unerased()).isEmpty();
  }

  @Test
  void aCopyIsRebuiltAndAStoreGrowsWhileTheDiskIsBeingEnlarged() {
    addPools("a1", "b1");
    createDisk("d", 64, 2);
    snapshot("s", 0);
    site.failedPools.add("b1");
    runOnce();
    site.failedPools.clear();
    long storeBytes = site.disks.get("d").snapshots().store().limitBytes();
    site.before.put(
        "erase",
        () -> {
          site.succeed();
          site.savedBytes = storeBytes;
          runUntil(
              () ->
                  site.disks.get("d").whole()
                      && site.disks.get("d").snapshots().store().limitBytes() > storeBytes);
        });

    manager.disks().change("d", Requests.size(128));

    DiskRecord disk = site.disks.get("d");
    assertThat(disk.sizeBytes()).isEqualTo(128 * MIB);
    assertThat(disk.replicas())
        .allMatch(each -> each.inSync() && each.space().sizeBytes() == disk.columnBytes());
    assertThat(manager.pools().list())
        .allMatch(pool -> pool.sizeBytes() - pool.freeBytes() == disk.replicaBytes());
  }

  @Test
  void aStoreIsNotCalledExhaustedWhileItsOwnGrowthHoldsTheLastSpace() {
    addPools("a1");
    createDisk("d", 64, 1);
    createDisk("filler", 1024 - 65 - 3 - 24, 1);
    snapshot("s", 0);
    runOnce();
    List<Boolean> exhausted = new ArrayList<>();
    site.onErase =
        _ -> {
          manager.reconcile();
          exhausted.add(site.disks.get("d").snapshots().store().exhausted());
        };
    site.savedBytes = 22 * MIB;

    runUntil(() -> site.disks.get("d").snapshots().store().limitBytes() == 24 * MIB);

    assertThat(exhausted).containsOnly(false);
  }

  private DiskRecord recovered() {
    List<Manifest> manifests = site.manifests.values().stream().map(Manifest::decode).toList();
    return new Recovery(site.pools.keySet(), manifests, List.of(), Map.of()).disks().getFirst();
  }
}
