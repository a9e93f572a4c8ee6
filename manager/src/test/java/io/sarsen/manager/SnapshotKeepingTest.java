package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static io.sarsen.manager.catalog.Records.MIB;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Problem.Kind;
import io.sarsen.manager.api.NewSnapshot;
import io.sarsen.manager.api.SnapshotView;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** No command and no job of the manager costs a snapshot that is wanted. */
class SnapshotKeepingTest extends ManagerRig {

  private static final Duration HOUR = Duration.ofSeconds(3601);

  @BeforeEach
  void createDisk() {
    addPools("a1");
    createDisk("d", 64, 1);
  }

  @Test
  void aRestoreNeedsNoRoom() {
    createDisk("filler", 1024 - 64 - 24, 1);
    snapshot("old", 0);
    site.savedBytes = site.changedBytes = 20 * MIB;
    snapshot("present", 0);
    restore("old");
    assertThat(site.disks.get("d").snapshots().fill()).isNull();
    assertThat(snapshots()).map(SnapshotView::state).containsExactly("ready", "ready");
  }

  @Test
  void aStoreKeepsGettingSpaceWhileAReserveIsZeroedSlowly() {
    snapshot("wanted", 0);
    List<Long> limits = new ArrayList<>();
    List<Long> seconds = new ArrayList<>();
    site.onErase =
        bytes -> {
          limits.add(site.served.get("d").snapshots().store().limitBytes());
          seconds.add(bytes / (10 * MIB));
          site.now = site.now.plusMillis(bytes * 100 / MIB);
        };

    manager.snapshots().request(new SnapshotName("d", "large"), 800 * MIB);

    assertThat(seconds).as("a gateway waits 15 s for space").allMatch(each -> each < 5);
    assertThat(limits).isSorted().doesNotHaveDuplicates();
    assertThat(site.served.get("d").snapshots().store().limitBytes()).isGreaterThan(800 * MIB);
  }

  @Test
  void aScheduleLeavesASnapshotUntilItsBackupEnds() {
    schedule(3600, 1);
    String first = scheduledAfter(Duration.ZERO).name();
    site.snapshotsBeingRead.add(first);

    scheduledAfter(HOUR);
    String third = scheduledAfter(HOUR).name();
    site.now = site.now.plusSeconds(1);
    runOnce();
    assertThat(snapshots()).map(SnapshotView::name).containsExactly(first, third);

    site.snapshotsBeingRead.clear();
    site.now = site.now.plusSeconds(1);
    runOnce();
    assertThat(snapshots()).map(SnapshotView::name).containsExactly(third);
  }

  @Test
  void aScheduleLeavesTheSnapshotThatIsBeingRestored() {
    schedule(3600, 2);
    String first = scheduledAfter(Duration.ZERO).name();
    scheduledAfter(HOUR);
    site.savedBytes = null;
    CompletableFuture<?> restore =
        CompletableFuture.runAsync(
            () -> manager.disks().fills().restore(new SnapshotName("d", first), true),
            Thread::startVirtualThread);
    runUntil(
        () ->
            site.served.containsKey("d")
                && site.served.get("d").restore().isPresent()
                && !manager.state.diskCommands.isHeld("d"));
    schedule(3600, 1);
    runOnce();

    assertThat(snapshots()).map(SnapshotView::name).contains(first);
    site.savedBytes = 0L;
    runUntil(restore::isDone);
  }

  @Test
  void aScheduleThatIsResumedKeepsAsManyAsBefore() {
    schedule(3600, 9);
    for (int i = 0; i < 9; i++) {
      scheduledAfter(i == 0 ? Duration.ZERO : HOUR);
    }

    schedule(0, null);
    runOnce();
    schedule(3600, null);
    runOnce();
    assertThat(snapshots()).hasSize(9);

    schedule(0, null);
    snapshots().forEach(each -> manager.snapshots().delete(new SnapshotName("d", each.name())));
    runUntil(() -> !site.disks.get("d").usesSnapshots());
  }

  @Test
  void aFailedRestoreIsNotForgottenWhenTheScheduleNextSucceeds() {
    schedule(3600, 5);
    String first = scheduledAfter(Duration.ZERO).name();
    site.restoreFailure = "its snapshot has been lost";

    assertFails(Kind.UNAVAILABLE, "was not restored", () -> restore(first));
    scheduledAfter(HOUR);

    assertThat(warnings()).singleElement().asString().contains("was not restored");
  }

  @Test
  void aStoreThatCannotGrowSaysWhyUntilItCan() {
    snapshot("s", 0);
    site.onErase =
        _ -> {
          throw ManagerException.unavailable("The device fails.");
        };
    site.savedBytes = 200 * MIB;

    runUntil(() -> warnings().toString().contains("The device fails."));

    site.onErase = _ -> {};
    runUntil(() -> warnings().isEmpty());
  }

  @Test
  void aManagerThatStopsAfterOrderingASnapshotSaysThatItMayExist() {
    snapshot("first", 0);
    site.before.put("serve", manager::stopMoving);

    Throwable failure =
        catchThrowable(() -> manager.snapshots().create(new NewSnapshot("d", "s", null)));

    assertThat(failure).hasMessageContaining("d@s was asked for, and may exist");
    manager = site.start();
    runOnce();
    assertThat(snapshots().getLast())
        .returns("s", SnapshotView::name)
        .returns("ready", SnapshotView::state);
  }

  private void restore(String snapshot) {
    command(() -> manager.disks().fills().restore(new SnapshotName("d", snapshot), true));
  }

  private List<String> warnings() {
    return manager.disks().show("d").snapshots().warnings();
  }
}
