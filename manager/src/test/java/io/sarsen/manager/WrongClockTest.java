package io.sarsen.manager;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.ScrubRecord;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.manager.api.CopiesSpec;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.RebalanceRequest;
import io.sarsen.manager.api.RebalancingView.Automatic;
import io.sarsen.manager.api.SnapshotView;
import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The manager's wall clock is set a month ahead, and later put right. */
class WrongClockTest extends ManagerRig {

  private static final Duration MONTH = Duration.ofDays(31);
  private static final Duration HOUR = Duration.ofHours(1);

  @BeforeEach
  void createDisk() {
    addPools("a1", "b1");
    createDisk("d", 64, 2);
  }

  @Test
  void aScheduleGoesOnAtItsPaceAndWithTrueTimes() {
    site.clockError = MONTH;
    schedule(3600, 2);
    scheduledAfter(Duration.ZERO);

    site.clockError = Duration.ZERO;
    assertThat(scheduledAfter(Duration.ofMinutes(1)).createdAt()).isEqualTo("2026-01-01T00:01:00Z");
    manager.close();
    manager = site.start();
    site.now = site.now.plus(HOUR.minusSeconds(1));
    runOnce();
    scheduledAfter(Duration.ofSeconds(1));

    assertThat(snapshots())
        .map(SnapshotView::createdAt)
        .containsExactly("2026-01-01T00:01:00Z", "2026-01-01T01:01:00Z");
  }

  @Test
  void aNewStoreIsNotMistakenForOneThatCameAndWentMeanwhile() {
    CopiesSpec noScrubs = new CopiesSpec(null, null, 0.0, null);
    manager.disks().change("d", new DiskChange(null, null, null, false, noScrubs, null));
    site.clockError = MONTH;
    snapshot("ahead", 0);
    manager.snapshots().delete(new SnapshotName("d", "ahead"));
    runUntil(() -> !site.disks.get("d").usesSnapshots());

    site.clockError = Duration.ZERO;

    assertThat(snapshot("s", 0).state()).isEqualTo("ready");
  }

  @Test
  void aSnapshotThatNobodyWaitsForStillExpires() {
    site.savedBytes = null;
    site.clockError = MONTH;
    manager.snapshots().request(new SnapshotName("d", "s"), 0);

    site.clockError = Duration.ZERO;
    site.now = site.now.plus(Duration.ofMinutes(3));
    runOnce();

    assertThat(snapshots()).isEmpty();
  }

  @Test
  void aStaleCopyIsNotReplacedBeforeItsWaitIsOver() {
    addPools("c1");
    site.failedPools.add("a1");
    runOnce();
    runOnce();
    runOnce();

    site.clockError = MONTH;
    runOnce();
    runOnce();

    assertThat(manager.disks().show("d").pools()).containsExactly("a1", "b1");
  }

  @Test
  void scrubsGoOn() {
    site.clockError = MONTH;
    runOnce();
    var disk = site.disks.get("d");
    ScrubRecord ahead = disk.redundancy().scrub();
    ScrubRecord ended = new ScrubRecord(ahead.id(), true, ahead.result(), null);
    manager.close();
    site.disks.put("d", disk.withRedundancy(disk.redundancy().withScrub(ended)));

    site.clockError = Duration.ZERO;
    manager = site.start();
    runOnce();

    assertThat(site.disks.get("d").redundancy().runningScrub()).isEqualTo(site.now.toEpochMilli());
  }

  @Test
  void automaticRebalancingGoesOn() {
    addPools("c1");
    site.clockError = MONTH;
    manager.rebalancing().setAutomatic(new Automatic(60.0, null, null));
    manager.pools().closeToNewDisks("a1");

    site.clockError = Duration.ZERO;
    site.now = site.now.plusSeconds(60);
    manager.rebalancing().advance();

    assertThat(manager.rebalancing().status().runs()).hasSize(1);
  }

  @Test
  void aJumpIsNotTakenForADayWithoutLoad() {
    site.clockError = MONTH;

    assertThat(
            manager
                .rebalancing()
                .rebalance(new RebalanceRequest(true, null, null))
                .measuredSeconds())
        .isZero();
  }

  @Test
  void theMetricsGiveTheClockForAnAlert() {
    site.clockError = Duration.between(site.now, Instant.ofEpochSecond(1000));

    assertThat(get("/metrics")).contains("sarsen_clock_timestamp_seconds 1000.0");
  }
}
