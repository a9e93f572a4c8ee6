package io.sarsen.bench.live;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.scheduler.Contract;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class FillTest {

  private static final long MS = 1_000_000;
  private static final Contract CONTRACT = Contract.promising(100, 2, 50 * MS, 99);

  /** Admits up to a given number of disks in each round. */
  private static final class ScriptedPool implements OfferRounds.Target {
    private final int[] limits;
    private int round;
    private int loaded;

    ScriptedPool(int... limits) {
      this.limits = limits;
    }

    @Override
    public Optional<String> offer(int disk) {
      assertThat(loaded == 0).as("only the first round is without load").isEqualTo(round == 0);
      return disk < limits[round] ? Optional.empty() : Optional.of("full in round " + round);
    }

    @Override
    public void load(int disks) {
      loaded = disks;
    }

    @Override
    public void awaitNextRound() {
      round++;
    }
  }

  @Test
  void fillEndsOnlyAfterTheStatedRefusedRoundsInARow() throws Exception {
    ScriptedPool pool = new ScriptedPool(3, 3, 8, 8, 8, 20);

    assertThat(OfferRounds.fill(pool, 64, 2))
        .isEqualTo(new FillReport.Admission(3, 8, List.of(3, 3, 8, 8, 8), "full in round 4"));
    assertThat(pool.loaded).isEqualTo(8);
  }

  @Test
  void runningOutOfDisksIsNotReportedAsARefusal() throws Exception {
    assertThat(OfferRounds.fill(new ScriptedPool(3, 20), 5, 2))
        .isEqualTo(new FillReport.Admission(3, 5, List.of(3, 5), null));
  }

  @Test
  void requestBeyondTheBurstIsOutOfContractAndOwesItsToken() {
    ClientBucket bucket = new ClientBucket(CONTRACT);

    assertThat(List.of(bucket.take(0), bucket.take(0), bucket.take(0)))
        .containsExactly(true, true, false);
    assertThat(bucket.take(20 * MS - 1)).isFalse();
    assertThat(bucket.take(30 * MS)).isTrue();
  }

  @Test
  void eachDiskIsJudgedAloneAndOnlyOnItsRequestsInContract() {
    FillReport.Period period =
        FillReport.Period.of(
            1,
            CONTRACT,
            List.of("at the limit", "over", "idle"),
            List.of(seen(99, 1, 100), seen(98, 2, 0), seen(0, 0, 0)));

    assertThat(period.brokenPromises()).isOne();
    assertThat(period.unjudgedDisks()).isOne();
    assertThat(period.worstDisk().trace()).isEqualTo("over");
    assertThat(period.worstDisk().lateShare()).isEqualTo(0.02);
    assertThat(period.inContractShare()).isEqualTo(200.0 / 300);
    assertThat(period.allLatency().p99Ms()).isBetween(900.0, 910.0);
    assertThat(period.text("Full pool")).contains("1 of 3 promises broken", "2.000% late");
  }

  private static ClientStatistics seen(int onTime, int late, int outOfContract) {
    ClientStatistics seen = new ClientStatistics(CONTRACT);
    for (int i = 0; i < onTime + late; i++) {
      seen.record(true, 0, CONTRACT.latencyNs() + (i < late ? 1 : 0));
    }
    for (int i = 0; i < outOfContract; i++) {
      seen.record(false, 0, 900 * MS);
    }
    return seen;
  }
}
