package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static io.sarsen.manager.Requests.disk;
import static io.sarsen.manager.Requests.rate;
import static io.sarsen.manager.Requests.size;
import static io.sarsen.manager.Requests.terms;
import static io.sarsen.manager.catalog.Records.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.awaitility.Awaitility.await;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.control.Problem;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.disk.StoreReport;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.disks.Disks;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DisksTest {

  private final FakeSite site = new FakeSite();
  private final Manager manager = site.start();
  private final Disks disks = manager.disks();

  @BeforeEach
  void makePool() {
    manager.pools().create(Requests.pool("p"));
    site.log.clear();
  }

  @Test
  void spaceIsZeroedBeforeTheCommitAndServedAfterIt() {
    disks.create(disk("a", 10));
    disks.change("a", size(15));

    assertThat(site.log)
        .containsExactly(
            "erase 0-10,10-11", "commit [a]", "serve a", "erase 11-16", "commit [a]", "serve a");
    assertThat(site.served.get("a").replica("p").space().extents())
        .containsExactly(new Extent(0, 10 * MIB), new Extent(11 * MIB, 5 * MIB));
  }

  @ParameterizedTest
  @ValueSource(strings = {"erase", "commit"})
  void aStepThatFailsLeavesNoDiskAndNoSpaceTaken(String step) {
    site.before.put(step, DisksTest::breakDown);

    assertThatThrownBy(() -> disks.create(disk("a", 1024))).hasMessageContaining("broken");

    assertThat(disks.list()).isEmpty();
    assertThat(site.disks).isEmpty();
    assertThat(disks.create(disk("a", 1024)).sizeBytes()).isEqualTo(1024 * MIB);
  }

  @Test
  void aDeletedDisksSpaceIsFreeOnlyOnceItHasDrained() {
    disks.create(disk("a", 1024));
    site.before.put(
        "withdraw",
        () -> assertFails(Problem.Kind.REFUSED, "0B is free", () -> disks.create(disk("b", 1))));

    disks.delete("a", false);

    assertThat(site.before).isEmpty();
    assertThat(disks.create(disk("b", 1024)).pools()).containsExactly("p");
  }

  @ParameterizedTest
  @ValueSource(strings = {"withdraw", "commit"})
  void aDeleteThatFailsLeavesTheDiskServed(String step) {
    disks.create(disk("a", 1));
    site.before.put(step, DisksTest::breakDown);

    assertThatThrownBy(() -> disks.delete("a", false)).hasMessageContaining("broken");

    assertThat(site.served).containsOnlyKeys("a").isEqualTo(site.disks);
  }

  @Test
  void aNewReservationDoesNotBringBackADiskThatIsBeingDeleted() {
    disks.create(disk("a", 1, rate(100)));
    site.before.put(
        "withdraw",
        () -> {
          site.profile = new PoolProfile(CostModel.uniform(500), 4, 2, 10_000_000);
          manager.review();
          assertThat(site.disks.get("a").replica("p").share()).isGreaterThan(0.19);
        });

    disks.delete("a", false);

    assertThat(site.served).isEmpty();
  }

  @Test
  void zeroingHoldsUpNoOtherCommandAndAdmissionHasTheLastWord() {
    Runnable meanwhile =
        () -> {
          assertFails(Problem.Kind.IN_USE, "under way", () -> disks.create(disk("slow", 1)));
          assertFails(Problem.Kind.IN_USE, "holds disks", () -> manager.pools().delete("p"));
          disks.create(disk("quick", 1, rate(600)));
        };
    site.before.put(
        "erase",
        () -> CompletableFuture.runAsync(meanwhile).orTimeout(60, TimeUnit.SECONDS).join());

    assertFails(
        Problem.Kind.REFUSED, "slow needs 62%", () -> disks.create(disk("slow", 10, rate(600))));

    assertThat(site.disks).containsOnlyKeys("quick");
    assertThat(manager.pools().show("p").freeBytes()).isEqualTo(1022 * MIB);
  }

  @Test
  void aSnapshotStoreGrowsWhileItsDisksNewSpaceIsZeroed() {
    disks.create(disk("a", 100));
    manager.snapshots().request(new SnapshotName("a", "s"), 0);
    long storeBytes = site.served.get("a").snapshots().store().limitBytes();
    long revision = site.served.get("a").snapshots().revision();
    site.store =
        new StoreReport(
            revision,
            0,
            storeBytes,
            storeBytes,
            false,
            List.of(),
            List.of(),
            null,
            null,
            List.of(),
            null,
            null,
            null);
    site.before.put(
        "erase",
        () -> {
          site.reconcile(manager);
          await().until(() -> site.served.get("a").snapshots().store().limitBytes() > storeBytes);
        });

    disks.change("a", size(150));

    DiskRecord grown = site.served.get("a");
    long endBytes = 100 * MIB + grown.snapshots().store().limitBytes();
    assertThat(grown.snapshots().store().areas().data(150 * MIB))
        .containsExactly(new Extent(0, 100 * MIB), new Extent(endBytes, 50 * MIB));
    assertThat(grown.replica("p").space().sizeBytes()).isEqualTo(endBytes + 50 * MIB);
    assertThat(manager.pools().show("p").freeBytes())
        .isEqualTo(FakeSite.POOL_BYTES - grown.replicaBytes());
  }

  @Test
  void aChangedContractPassesAdmissionAgain() {
    disks.create(disk("a", 1, rate(500)));
    disks.create(disk("b", 1, rate(300)));

    assertFails(
        Problem.Kind.REFUSED,
        "It would fit with --iops 440",
        () -> disks.change("b", terms(rate(600))));
    assertThat(site.served.get("b").contract().iops()).isEqualTo(300);

    disks.change("a", terms(rate(0)));
    disks.change("b", terms(rate(600)));
    assertThat(site.served.get("b").replica("p").share()).isCloseTo(0.619, within(1e-3));
    assertThat(site.served.get("a").replica("p").share()).isZero();
  }

  @Test
  void aDryRunAndBadRequestsChangeNothing() {
    disks.create(disk("a", 10));
    site.log.clear();

    assertThat(disks.create(Requests.dryRun("b", rate(100))).reservedShare())
        .isCloseTo(0.1032, within(1e-4));
    assertFails(Problem.Kind.INVALID, "cannot shrink", () -> disks.change("a", size(9)));
    assertFails(Problem.Kind.REFUSED, "--size 1021MiB", () -> disks.change("a", size(1025)));
    assertFails(Problem.Kind.REFUSED, "--size 1010MiB", () -> disks.create(disk("b", 1015)));
    assertFails(Problem.Kind.EXISTS, "disk a already", () -> disks.create(disk("A", 1)));
    assertFails(Problem.Kind.NOT_FOUND, "no disk A", () -> disks.delete("A", true));

    assertThat(site.log).isEmpty();
    assertThat(manager.pools().show("p").freeBytes()).isEqualTo(1013 * MIB);
  }

  @Test
  void aDiskKeepsItsIdentityAndItsNamesakeGetsAnother() {
    DiskView first = disks.create(disk("My_db", 1));
    assertThat(first.url()).isEqualTo("iscsi://127.0.0.1:3260/iqn.2026-12.io.sarsen:my:db/0");
    assertThat(disks.change("My_db", size(2)).naa()).isEqualTo(first.naa());

    disks.delete("My_db", false);

    assertThat(disks.create(disk("My_db", 1)).naa()).isNotEqualTo(first.naa());
  }

  private static void breakDown() {
    throw new UncheckedIOException(new IOException("broken"));
  }
}
