package io.sarsen.scheduler.pool;

import static io.sarsen.scheduler.Priority.ServiceClass.GUARANTEED;
import static io.sarsen.scheduler.Priority.ServiceClass.SPARE;
import static io.sarsen.scheduler.pool.Rig.COST;
import static io.sarsen.scheduler.pool.Rig.MS;
import static io.sarsen.scheduler.pool.Rig.SECOND;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;
import static org.assertj.core.api.Assertions.tuple;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.DelayMeter;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.scheduler.pool.Rig.Disk;
import io.sarsen.scheduler.pool.Rig.Done;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PoolSchedulerTest {

  private static final Contract TEN_A_SECOND = Contract.promising(10, 2, 50 * MS, 99);

  private final Rig rig = new Rig();

  @Test
  void requestBeyondTheBurstComesIntoContractWhenItsTokenArrives() {
    Disk disk = rig.open(TEN_A_SECOND.withLimitIops(10), 0.5).read(3, 4096);

    rig.run(100 * MS - 1);
    assertThat(disk.done).hasSize(2);
    assertThat(rig.scheduler.wakeAtNs()).isEqualTo(100 * MS);

    rig.run(2 * MS);
    assertThat(disk.done.getLast().startNs()).isEqualTo(100 * MS);
    Measurement measured = disk.meter.take();
    assertThat(measured.get(Counter.IN_CONTRACT)).isEqualTo(3);
    assertThat(measured.get(Counter.IN_CONTRACT_ON_ARRIVAL)).isEqualTo(2);
    assertThat(measured.get(Counter.MISSES)).isZero();
  }

  @Test
  void idlePoolServesRequestsBeyondTheBurstAtOnceAndOutsideThePromise() {
    Disk disk = rig.open(TEN_A_SECOND, 0.5).read(4, 4096);
    rig.run(4 * MS);

    assertThat(disk.done).extracting(Done::inContract).containsExactly(true, true, false, false);
  }

  @Test
  void spareWorkLeavesRoomForAnInContractRequest() {
    Rig deep = new Rig(new PoolProfile(COST, 8, 6, 10 * MS), Stamping.LEVELLED, 0);
    deep.open(Contract.BEST_EFFORT, 0).read(50, 4096);
    assertThat(pollAll(deep)).hasSize(6);

    Disk guaranteed = deep.open(TEN_A_SECOND, 0.5).read(1, 4096);
    assertThat(pollAll(deep)).extracting(QueueEntry::request).containsExactly(guaranteed);
  }

  @Test
  void levelTwoIsToldEachRequestsDeadlineTurnAndClaim() {
    Rig deep = new Rig(new PoolProfile(COST, 64, 32, 2 * MS), Stamping.LEVELLED, 0);
    Contract contract = Contract.promising(40, 16, 120 * MS, 99);
    deep.open(contract, 0.06).read(1, 4096);
    deep.open(contract, 0.5).read(1, 4096);
    deep.open(contract.withPercentile(100), 0.21).read(1, 4096);
    deep.open(Contract.BEST_EFFORT, 0).read(1, 4096);

    assertThat(pollAll(deep))
        .map(QueueEntry::priority)
        .extracting(
            down -> down.serviceClass,
            down -> down.deadlineNs / MS,
            down -> down.turnStartNs / MS,
            down -> down.claim)
        .containsExactly(
            tuple(GUARANTEED, 120L, 120L, 1f),
            tuple(GUARANTEED, 120L, 0L, 1f),
            tuple(GUARANTEED, 120L, 120L, 0.9f),
            tuple(SPARE, 384L, 0L, 0f));
  }

  @Test
  void theTimeForWhichARequestWasHeldUpComesOffItsDeadline() {
    Flow<Disk> flow = rig.scheduler.open(TEN_A_SECOND, 0.5, new DelayMeter(), 0);
    QueueEntry<Disk> entry = new QueueEntry<Disk>(null).describe(Op.WRITE, 0, 4096, false);
    entry.heldNs = 20 * MS;

    rig.scheduler.enqueue(flow, entry, 0);

    assertThat(rig.scheduler.poll(0).priority().deadlineNs).isEqualTo(30 * MS);
  }

  /** The machine is stopped for 30 ms after each period in which it used over half of the pool. */
  @ParameterizedTest
  @ValueSource(doubles = {99, 99.9})
  void spareWorkSlowsDownUntilThePercentileHoldsAndReturnsWhenTheCauseHasGone(double percentile) {
    Disk flood = rig.open(Contract.BEST_EFFORT, 0).flood(4, 4096);
    Disk promised = rig.open(Contract.promising(100, 4, 20 * MS, percentile), 0.5);
    for (int period = 0; period < 2000; period++) {
      double beforeNs = flood.servedNs;
      for (int i = 0; i < 9; i++) {
        promised.read(1, 4096);
        rig.run(10 * MS);
      }
      long stallNs = flood.servedNs - beforeNs > 50 * MS ? 30 * MS : 0;
      promised.send(Op.READ, 4096, false).stalledQueuedNs = stallNs;
      rig.nowNs += stallNs;
      rig.run(10 * MS);
    }
    assertThat(promised.done.stream().filter(done -> done.delayNs() > 20 * MS).count())
        .isBetween(1L, (long) (promised.done.size() * (100 - percentile) / 100));
    assertThat(flood.servedNs / rig.nowNs).isGreaterThan(0.35);

    rig.run(11 * SECOND);
    flood.servedNs = 0;
    rig.run(SECOND);
    assertThat(flood.servedNs).as("once the promise is idle").isGreaterThan(0.99 * SECOND);
  }

  @Test
  void missesThatQueueingExplainsLeaveSpareWorkAlone() {
    Disk flood = rig.open(Contract.BEST_EFFORT, 0).flood(4, 4096);
    Disk oversubscribed = rig.open(Contract.promising(100, 20, 10 * MS, 99), 0.2);
    for (int i = 0; i < 10; i++) {
      oversubscribed.read(20, 4096);
      rig.run(SECOND);
    }
    assertThat(oversubscribed.done)
        .filteredOn(done -> done.delayNs() > 10 * MS)
        .hasSizeGreaterThan(50);
    assertThat(flood.servedNs / rig.nowNs).isGreaterThan(0.97);
  }

  @Test
  void aSpareRequestThatIsStillOutWhenItsTokensComeIsPromoted() {
    Rig deep = new Rig(new PoolProfile(COST, 64, 32, 2 * MS), Stamping.LEVELLED, 0);
    deep.open(Contract.promising(10, 1, 50 * MS, 99), 0.5).read(3, 4096);
    List<QueueEntry<Disk>> down = pollAll(deep);
    assertThat(down)
        .extracting(entry -> entry.priority().serviceClass)
        .containsExactly(GUARANTEED, SPARE, SPARE);
    deep.scheduler.complete(down.get(1), 10 * MS);

    assertThat(deep.scheduler.poll(100 * MS - 1)).isNull();
    assertThat(deep.scheduler.pollPromoted()).isNull();
    assertThat(deep.scheduler.poll(100 * MS)).isNull();

    assertThat(deep.scheduler.pollPromoted())
        .as("the one that was served has left its tokens")
        .isSameAs(down.get(2));
    assertThat(down.get(2).priority().serviceClass).isEqualTo(GUARANTEED);
    assertThat(down.get(2).priority().deadlineNs).isEqualTo(150 * MS);
  }

  @Test
  void levelledStampsSpreadTheDelayWherePlainOnesPutItAllOnTheBurst() {
    assertThat(burstDelayInACrowdNs(Stamping.PLAIN)).isGreaterThan(120 * MS);
    assertThat(burstDelayInACrowdNs(Stamping.LEVELLED)).isLessThan(40 * MS);
  }

  private static long burstDelayInACrowdNs(Stamping stamping) {
    Rig contended = new Rig(new PoolProfile(CostModel.uniform(1000), 1, 1, 2 * MS), stamping, 0);
    Contract contract = Contract.promising(40, 16, 120 * MS, 99);
    List<Disk> smooth = new ArrayList<>();
    while (smooth.size() < 23) {
      smooth.add(contended.open(contract, 0.04));
    }
    Disk bursty = contended.open(contract, 0.04).read(16, 4096);
    for (int round = 0; round < 20; round++) {
      smooth.forEach(disk -> disk.read(1, 4096));
      contended.run(25 * MS);
    }
    return bursty.done.get(15).delayNs();
  }

  @Test
  void changingAContractDoesNotRefillItsBucket() {
    Disk disk = rig.open(TEN_A_SECOND, 0.5).read(2, 4096);
    rig.run(5 * MS);
    rig.scheduler.change(disk.flow, TEN_A_SECOND.withWeight(2), 0.5, rig.nowNs);
    disk.read(1, 4096);
    rig.run(5 * MS);

    assertThat(disk.done.getLast().inContract()).isFalse();
  }

  @Test
  void timeSpentBelowItsRateIsNotHeldAgainstADisk() {
    Contract contract = Contract.promising(300, 8, 100 * MS, 99).withLimitIops(300);
    Disk disk = rig.open(contract, 0.2).flood(8, 4096);
    rig.run(30 * SECOND);
    rig.scheduler.change(disk.flow, contract, 0.45, rig.nowNs);
    rig.open(Contract.promising(300, 2000, 10 * SECOND, 99), 0.5).read(2000, 4096);
    disk.done.clear();
    rig.run(SECOND);

    assertThat(disk.done).hasSizeGreaterThan(290);
  }

  @Test
  void anUnmapOrAFlushIsOneRequestToALimitHoweverSlowItIs() {
    CostModel slow = new CostModel(1e4, 0, 1e4, 0, 2e6, 2e6);
    Rig flash = new Rig(new PoolProfile(slow, 1, 1, 4 * MS), Stamping.LEVELLED, 0);
    Disk disk = flash.open(Contract.BEST_EFFORT.withLimitIops(100), 0);
    for (int i = 0; i < 100; i++) {
      disk.send(Op.UNMAP, 512 << 20, false);
      disk.send(Op.FLUSH, 0, false);
      disk.send(Op.WRITE, 4096, true);
    }

    flash.run(SECOND);

    assertThat(disk.done).hasSizeBetween(99, 104);
  }

  @Test
  void cancelledRequestIsNeverServedAndItsEntryCanBeReused() {
    Disk disk = rig.open(Contract.BEST_EFFORT, 0).read(1, 4096);
    QueueEntry<Disk> entry = disk.send(Op.WRITE, 4096, false);

    assertThat(rig.scheduler.cancel(entry, 0)).isTrue();
    rig.run(10 * MS);
    assertThat(disk.done).hasSize(1);

    rig.scheduler.enqueue(disk.flow, entry, rig.nowNs);
    rig.run(0);
    assertThat(rig.scheduler.cancel(entry, rig.nowNs)).as("it has been dispatched").isFalse();
    rig.run(10 * MS);
    assertThat(disk.done).hasSize(2);
  }

  @Test
  void diskCannotLeaveWhileItsRequestsWait() {
    Disk disk = rig.open(Contract.BEST_EFFORT, 0).read(1, 4096);

    assertThatIllegalStateException().isThrownBy(() -> rig.scheduler.close(disk.flow));
    rig.run(MS);
    rig.scheduler.close(disk.flow);
    assertThat(rig.open(Contract.BEST_EFFORT, 0).flow.slot).isEqualTo(disk.flow.slot);
  }

  private static List<QueueEntry<Disk>> pollAll(Rig rig) {
    List<QueueEntry<Disk>> down = new ArrayList<>();
    for (QueueEntry<Disk> next = rig.scheduler.poll(0);
        next != null;
        next = rig.scheduler.poll(0)) {
      down.add(next);
    }
    return down;
  }
}
