package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static io.sarsen.manager.Requests.disk;
import static io.sarsen.manager.Requests.promise;
import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.Problem;
import io.sarsen.manager.api.ContractSpec;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.MeasuredView;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.catalog.Records;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.scheduler.pool.Flow;
import io.sarsen.scheduler.pool.PoolScheduler;
import io.sarsen.scheduler.pool.QueueEntry;
import java.time.Instant;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The manager's loop, on a fake clock: measurements in, reservations and decisions out. */
class MeasuredAdmissionTest {

  /** Each needs about 15% of the pool until it has been measured, and 4% for its rate. */
  private static final ContractSpec CONTRACT = promise(40.0, 16, 120.0);

  private static final NewDisk ONE_MORE = Requests.dryRun("more", CONTRACT);

  private final FakeSite site = new FakeSite();
  private final Manager manager = site.start();

  @BeforeEach
  void fillThePool() {
    manager.pools().create(Requests.pool("p"));
    for (int i = 0; i < 6; i++) {
      manager.disks().create(disk("d" + i, 1, CONTRACT));
    }
  }

  @Test
  void disksThatWereMeasuredAsQuickMakeRoomForAnother() {
    assertFails(
        Problem.Kind.REFUSED, "measured under load", () -> manager.disks().create(ONE_MORE));

    runTenMinutes(3);

    assertThat(manager.disks().create(ONE_MORE).state()).isEqualTo("planned");
    MeasuredView measured = manager.disks().show("d0").measured();
    assertThat(measured.promise().kept()).isTrue();
    assertThat(measured.promise().latencyMs()).isCloseTo(3, within(0.05));
    assertThat(measured.inContractOnArrivalShare()).isEqualTo(1);
  }

  @Test
  void measurementsOutliveARestart() {
    runTenMinutes(3);
    manager.close();

    Manager restarted = site.start();
    restarted.restoreHistories();

    assertThat(restarted.disks().create(ONE_MORE).state()).isEqualTo("planned");
  }

  @Test
  void lostMeasurementsKeepEveryReservationAndOnlyMakeAdmissionCareful() {
    runTenMinutes(3);
    manager.disks().create(disk("d6", 1, CONTRACT));
    Map<String, DiskRecord> before = Map.copyOf(site.served);
    site.histories.replaceAll((_, _) -> new byte[] {9, 9});

    Manager restarted = site.start();
    restarted.restoreHistories();

    assertThat(site.served).isEqualTo(before);
    assertFails(Problem.Kind.REFUSED, "Refused", () -> restarted.disks().create(ONE_MORE));
  }

  @Test
  void missedPromisesAreShownAndCloseThePool() {
    runTenMinutes(200);

    DiskView disk = manager.disks().show("d0");
    assertThat(disk.measured().promise().kept()).isFalse();
    assertThat(disk.risk()).contains("120ms");
    assertThat(manager.pools().show("p").closedBecause()).contains("at risk", " UTC at the latest");
    assertThat(Instant.parse(requireNonNull(manager.pools().show("p").closedUntil())))
        .isBetween(site.now.plusSeconds(600), site.now.plusSeconds(660));
  }

  @Test
  void aDeletedDisksMeasurementsAreForgotten() {
    runTenMinutes(3);
    manager.disks().delete("d0", false);
    manager.review();

    assertThat(site.histories).hasSize(5);
    assertThat(manager.disks().create(disk("d0", 1)).measured()).isNull();
  }

  /** Every disk sends 38 requests a second, and each takes this long. */
  private void runTenMinutes(long delayMs) {
    for (int step = 0; step < 20; step++) {
      site.now = site.now.plusSeconds(30);
      site.served
          .values()
          .forEach(
              disk ->
                  site.reports.add(
                      new Gateways.Report(disk.name(), "p", halfAMinute(disk, delayMs))));
      manager.collect();
      manager.review();
    }
  }

  private static Measurement halfAMinute(DiskRecord disk, long delayMs) {
    DelayMeter meter = new DelayMeter();
    PoolScheduler<String> scheduler = new PoolScheduler<>(Records.PROFILE);
    Flow<String> flow = scheduler.open(disk.contract(), disk.replica("p").share(), meter, 0);
    for (long i = 0; i < 38 * 30; i++) {
      long nowNs = i * 1_000_000_000L;
      scheduler.enqueue(flow, new QueueEntry<>("read").describe(Op.READ, 0, 4096, false), nowNs);
      scheduler.complete(scheduler.poll(nowNs), nowNs + delayMs * 1_000_000);
    }
    return meter.take();
  }
}
