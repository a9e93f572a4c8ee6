package io.sarsen.manager;

import static io.sarsen.manager.Requests.assertFails;
import static io.sarsen.manager.catalog.Records.MIB;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.catalog.control.Gateways.WorkloadReport;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.Problem.Kind;
import io.sarsen.domain.coverage.CoverageMeter;
import io.sarsen.domain.disk.ReplicaReport.Condition;
import io.sarsen.domain.disk.ReplicaState;
import io.sarsen.manager.api.AdviceRequest;
import io.sarsen.manager.api.AdviceView;
import io.sarsen.manager.api.ContractSpec;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.PoolChange;
import io.sarsen.manager.api.RebalanceRequest;
import io.sarsen.manager.api.RebalanceView;
import io.sarsen.manager.api.RebalancingView.Automatic;
import io.sarsen.manager.api.RebalancingView.Run;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.workload.Activity;
import io.sarsen.scheduler.workload.WorkloadMeter;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Each pool does 1,000 requests a second. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class RebalancingTest {

  private static final RebalanceRequest APPLY = new RebalanceRequest(false, null, null);
  private static final RebalanceRequest SHOW = new RebalanceRequest(true, null, null);
  private static final long SECOND_NS = 1_000_000_000;

  private final FakeSite site = new FakeSite();
  private Manager manager = site.start();
  private Condition copyEndsAs = Condition.CAUGHT_UP;

  @BeforeEach
  void makePoolsAndAWillingGateway() {
    List.of("a", "b").forEach(pool -> manager.pools().create(Requests.pool(pool)));
    site.condition =
        replica -> replica.state() == ReplicaState.RELEASING ? Condition.RELEASED : copyEndsAs;
  }

  @Test
  void aPlanChangesNothingUntilItIsAppliedAndThenOutlivesItsManager() {
    List.of("x", "y", "z").forEach(disk -> create(disk, "a", ContractSpec.NONE));
    load(60, Map.of("x", 320, "y", 320, "z", 320));

    RebalanceView plan = manager.rebalancing().rebalance(SHOW);
    assertThat(plan.moves()).hasSize(1);
    assertThat(plan.pools())
        .extracting(p -> Math.round(100 * p.before().utilization()))
        .containsExactly(96L, 0L);
    assertThat(plan.pools())
        .extracting(p -> Math.round(100 * p.after().utilization()))
        .containsExactly(64L, 32L);
    assertThat(settle()).isEmpty();

    manager.rebalancing().rebalance(APPLY);
    assertFails(Kind.IN_USE, "under way", () -> manager.rebalancing().rebalance(APPLY));
    manager = site.start();

    assertThat(settle()).extracting(Run::state).containsExactly("done");
    assertThat(poolOf(plan.moves().getFirst().disk())).isEqualTo("b");
  }

  @Test
  void aPlanMarksEmulatedPools() {
    manager.pools().create(new NewPool("c", List.of("/dev/c"), null, "hdd", false, null, null));

    assertThat(manager.rebalancing().rebalance(SHOW).pools())
        .extracting(RebalanceView.Pool::emulated)
        .containsExactly(false, false, true);
  }

  @Test
  void theAutomaticModeIsOffAtFirstSaysWhyItActedAndGivesBackOnlyAfterAWholeWindow() {
    manager.pools().change("b", new PoolChange(null, "spare"));
    List.of("x", "y", "z").forEach(disk -> create(disk, null, ContractSpec.NONE));
    load(60, Map.of("x", 320, "y", 320, "z", 320));
    assertThat(settle()).isEmpty();

    manager.rebalancing().setAutomatic(new Automatic(60.0, null, 300.0));
    assertThat(settle()).isEmpty();
    load(60, Map.of("x", 320, "y", 320, "z", 320));
    Run relief = settle().getFirst();
    assertThat(relief.trigger()).isEqualTo("automatic");
    assertThat(relief.reasons()).containsExactly("Pool a is at 96%, above the limit of 95%.");

    manager = site.start();
    for (int minute = 1; minute <= 5; minute++) {
      load(60, Map.of("x", 10, "y", 10, "z", 10));
      assertThat(settle()).as("after %d minutes", minute).hasSize(minute < 5 ? 1 : 2);
    }
    assertThat(settle().getLast().reasons()).containsExactly("Spare pool b is not needed.");
    assertThat(manager.pools().show("b").diskCount()).isZero();
  }

  @Test
  void aDrainIsRefusedWholeUnlessEveryDiskIsAdmittedElsewhere() {
    create("x", "a", Requests.rate(400));
    create("y", "a", Requests.rate(400));
    create("resident", "b", Requests.rate(400));
    assertFails(
        Kind.REFUSED, "No other pool can take", () -> manager.rebalancing().drain("a", APPLY));
    assertThat(manager.pools().show("a").role()).isEqualTo("regular");

    manager.disks().delete("resident", false);
    manager.rebalancing().drain("a", APPLY);
    settle();

    assertThat(manager.pools().show("a").diskCount()).isZero();
    assertFails(Kind.REFUSED, "is drained", () -> create("new", "a", ContractSpec.NONE));
    assertThat(create("new", null, ContractSpec.NONE)).isEqualTo("b");
  }

  @Test
  void aRunEndsAtItsFirstFailedMoveOrWhenItIsCancelled() {
    List.of("x", "y").forEach(disk -> create(disk, "a", ContractSpec.NONE));
    copyEndsAs = Condition.FAILED;
    manager.rebalancing().drain("a", APPLY);
    assertThat(settle().getLast().failure()).endsWith("stays on pool a: the destination is full.");

    manager.rebalancing().drain("a", APPLY);
    manager.rebalancing().advance();
    assertThat(manager.rebalancing().cancel().runs().getLast().state()).isEqualTo("cancelled");

    assertThat(site.disks.values())
        .noneMatch(disk -> disk.move() != null && disk.move().beforeSwitchover());
    assertThat(List.of(poolOf("x"), poolOf("y"))).containsOnly("a");
  }

  @Test
  void aNewDiskGoesWhereTheBusyHoursDifferUnlessAdmissionSaysNo() {
    create("day", "a", ContractSpec.NONE);
    create("night", "b", ContractSpec.NONE);
    load(60, Map.of("day", 400));
    load(60, Map.of("night", 400));

    assertThat(createLike("day")).isEqualTo("b");
    assertThat(createLike("night")).isEqualTo("a");

    create("reserved", "b", Requests.rate(900));
    assertThat(createLike("day")).isEqualTo("a");
  }

  @Test
  void theAdviceCoversTheLoadWithHeadroomAndSaysWhetherItWouldFit() {
    AdviceRequest day = new AdviceRequest(null, null);
    create("x", "a", ContractSpec.NONE);
    assertThat(manager.advisor().advise("x", day).advised()).isNull();
    load(60, Map.of("x", 300));

    AdviceView advice = manager.advisor().advise("x", day);
    assertThat(advice.advised()).isEqualTo(new AdviceView.Option(400, 4096, 1));
    assertThat(advice.countedRequests()).isEqualTo(18_000);
    assertThat(advice.inContractShare()).isEqualTo(1);
    assertThat(advice.refusal()).isNull();
    assertThat(manager.advisor().advise("x", new AdviceRequest(null, 0.001)).refusal())
        .startsWith("Refused: x asks for 1us");

    create("reserved", "a", Requests.rate(900));
    assertThat(manager.advisor().advise("x", day).refusal()).startsWith("Refused: x needs");
  }

  @Test
  void aFillJustBeforeTheWindowIsNoPartOfTheAdvice() {
    create("x", "a", ContractSpec.NONE);
    load(30, Map.of("x", 5000));
    load(60, Map.of("x", 300));

    assertThat(manager.advisor().advise("x", new AdviceRequest(65.0, null)).advised())
        .isEqualTo(new AdviceView.Option(400, 4096, 1));
  }

  private String create(String name, String pool, ContractSpec contract) {
    manager.disks().create(Requests.diskOn(pool, name, MIB, contract));
    return poolOf(name);
  }

  private String createLike(String other) {
    NewDisk request =
        new NewDisk(
            "new", MIB, null, null, Requests.rate(200), null, true, null, other, null, null, null);
    return manager.disks().create(request).pools().getFirst();
  }

  private String poolOf(String disk) {
    return site.disks.get(disk).pools().getFirst();
  }

  /** Lets time pass with these disks reading at even rates, as their gateway would report it. */
  private void load(int seconds, Map<String, Integer> iops) {
    long startNs = site.now.getEpochSecond() * SECOND_NS;
    iops.forEach(
        (disk, rate) -> {
          WorkloadMeter meter = new WorkloadMeter(startNs, WorkloadMeter.DEFAULT_MIN_PHASE_NS, 8);
          CoverageMeter coverage = new CoverageMeter();
          for (int i = 0; i < seconds * rate; i++) {
            meter.arrived(startNs + i * SECOND_NS / rate, Op.READ, -1, 4096);
            coverage.arrived(startNs + i * SECOND_NS / rate, 1);
          }
          Activity activity =
              new Activity(meter.summary(startNs + seconds * SECOND_NS), coverage.take().encode());
          site.workloads.add(new WorkloadReport(site.disks.get(disk).naa(), activity.encode()));
        });
    site.now = site.now.plusSeconds(seconds);
  }

  /** Does the manager's periodic work until nothing is pending, and returns the runs so far. */
  private List<Run> settle() {
    do {
      manager.rebalancing().advance();
      site.reconcile(manager);
    } while (!manager.rebalancing().status().pending().isEmpty());
    return manager.rebalancing().status().runs();
  }
}
