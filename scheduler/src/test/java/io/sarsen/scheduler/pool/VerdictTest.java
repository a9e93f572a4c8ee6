package io.sarsen.scheduler.pool;

import static io.sarsen.scheduler.pool.Rig.MS;
import static io.sarsen.scheduler.pool.Rig.SECOND;
import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.PoolProfile;
import io.sarsen.scheduler.Striping;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.scheduler.pool.Rig.Disk;
import java.util.ArrayDeque;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a disk's requests count as, and what is then said of its promise. */
class VerdictTest {
  private static final Contract LOG = Contract.promising(100, 4, 50 * MS, 99);

  private Rig rig = rigWith(Rig.COST);

  @ParameterizedTest
  @ValueSource(longs = {MS / 10, 500 * MS})
  void aFlushAndAStableWriteCountOnceHoweverLongFlushesTake(long flushNs) {
    rig = rigWith(new CostModel(MS, 0, MS, 0, flushNs, MS));
    Disk disk = rig.open(LOG, 0.5);
    for (int i = 0; i < 50; i++) {
      disk.send(Op.WRITE, 4096, true);
      disk.send(Op.FLUSH, 0, false);
      rig.run(20 * MS);
    }
    assertThat(disk.meter.take().get(Counter.IN_CONTRACT_ON_ARRIVAL)).isEqualTo(100);
  }

  @Test
  void onlyADeviceThatFlushesSlowlyGivesFlushesALongerLatency() {
    assertThat(rig.scheduler.profile().flushLatencyNs(LOG)).isEqualTo(50 * MS);

    rig = rigWith(new CostModel(MS, 0, MS, 0, 60 * MS, MS));
    Disk disk = rig.open(LOG, 0.5);
    assertThat(disk.send(Op.FLUSH, 0, false).promisedNs)
        .isEqualTo(rig.scheduler.profile().flushLatencyNs(LOG))
        .isGreaterThan(120 * MS);
    assertThat(disk.send(Op.READ, 4096, false).promisedNs).isEqualTo(50 * MS);
  }

  @Test
  void thePartsOfARequestCountAsTheWholeAndBookkeepingAsNothing() {
    Disk disk = rig.open(LOG, 0.5);
    double units = 0;
    for (double portion : new double[] {0.25, 0.75, 0}) {
      QueueEntry<Disk> part = new QueueEntry<>(disk).describe(Op.WRITE, 0, 1024, false);
      part.portion = portion;
      rig.scheduler.enqueue(disk.flow, part, 0);
      units += part.units;
    }
    assertThat(units).isOne();
  }

  @Test
  void requestsThatAStallHasBunchedAreInContractAndLate() {
    Disk disk = rig.open(LOG, 0.5);
    rig.run(SECOND);
    for (int sentAgoMs = 100; sentAgoMs > 0; sentAgoMs -= 10) {
      QueueEntry<Disk> entry = new QueueEntry<>(disk).describe(Op.READ, 0, 4096, false);
      entry.waitedNs = sentAgoMs * MS;
      rig.scheduler.enqueue(disk.flow, entry, rig.nowNs);
    }
    rig.run(SECOND);

    Measurement seen = disk.meter.take();
    assertThat(seen.get(Counter.IN_CONTRACT_ON_ARRIVAL)).isEqualTo(10);
    assertThat(seen.get(Counter.MISSES)).isEqualTo(6);
  }

  @Test
  void aRateAloneIsNotKeptWhileItsRequestsGoUnanswered() {
    Disk disk = rig.open(LOG.withLatencyNs(0), 0.5);
    for (int i = 0; i < 100; i++) {
      disk.read(1, 4096);
      rig.run(20 * MS);
      rig.scheduler.audit(rig.nowNs);
    }
    Measurement served = disk.meter.take();
    assertThat(served.keptRate()).isTrue();

    disk.read(1, 4096);
    rig.scheduler.poll(rig.nowNs);
    rig.scheduler.audit(rig.nowNs + SECOND);
    assertThat(served.plus(disk.meter.take()).keptRate()).isFalse();
  }

  @Test
  void aRequestThatFailsAtOnceIsAMiss() {
    Disk disk = rig.open(LOG, 0.5);
    disk.send(Op.READ, 4096, false).failed = true;
    rig.run(10 * MS);
    assertThat(disk.meter.take().get(Counter.MISSES)).isOne();
  }

  @Test
  void aHotBlockStaysInContractAndItsMissesAreNotBlamedOnThePool() {
    rig = rigWith(new CostModel(8 * MS, 0, 8 * MS, 0, 0, MS).striped(new Striping(8, 4096), 0));
    Disk disk = rig.open(LOG, 0.1);
    ArrayDeque<QueueEntry<Disk>> out = new ArrayDeque<>();
    for (int i = 0; i < 1000; i++) {
      // The device never catches up: eight requests are out for as long as more are dispatched.
      disk.read(1, 4096);
      QueueEntry<Disk> next = rig.scheduler.poll(rig.nowNs);
      rig.nowNs += 10 * MS;
      while (out.size() > (next == null ? 0 : 8)) {
        rig.scheduler.complete(out.remove(), rig.nowNs);
      }
      if (next != null) {
        out.add(next);
      }
    }
    Measurement seen = disk.meter.take();
    assertThat(seen.get(Counter.IN_CONTRACT_ON_ARRIVAL)).isEqualTo(seen.get(Counter.REQUESTS));
    assertThat(seen.get(Counter.MISSES)).isGreaterThan(seen.poolMisses());
  }

  private static Rig rigWith(CostModel cost) {
    return new Rig(new PoolProfile(cost, 64, 32, 2 * MS), Stamping.LEVELLED, 0);
  }
}
