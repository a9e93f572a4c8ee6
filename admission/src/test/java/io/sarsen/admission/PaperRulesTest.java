package io.sarsen.admission;

import static io.sarsen.admission.Pools.CONTRACT;
import static io.sarsen.admission.Pools.MS;
import static io.sarsen.admission.Pools.NOW;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sarsen.admission.Decision.Admitted;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Distribution;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** The paper's equations against figures worked out by hand. */
class PaperRulesTest {

  /** A tenth of the worst case of 163 ms that {@link Pools} records ratios against. */
  private static final long RATIO_OF_A_TENTH = 16_299_000;

  private static double shareOfNewcomer(Rule rule, PoolState pool) {
    return ((Admitted) new Admission(rule).decide(pool, "new", CONTRACT)).shares().get("new");
  }

  @Test
  void equationNineAddsAFifthToTheQuantile() {
    assertThat(shareOfNewcomer(Rule.POOLED, Pools.busy(10, 2 * RATIO_OF_A_TENTH)))
        .isCloseTo(16 / (120 / 0.4 - 3), withinPercentage(1));
  }

  @Test
  void poolingHidesADiskThatTheWorstDiskRuleSees() {
    List<Tenant> tenants = new ArrayList<>(Pools.busy(10, RATIO_OF_A_TENTH).tenants());
    tenants.add(
        new Tenant("db", CONTRACT, 0.1, Pools.history(CONTRACT, 100, 3 * RATIO_OF_A_TENTH, NOW)));

    assertThat(shareOfNewcomer(Rule.POOLED, Pools.pool(tenants)))
        .isCloseTo(16 / (120 / 0.3 - 3), withinPercentage(1));
    assertThat(shareOfNewcomer(Rule.WORST_DISK, Pools.pool(tenants)))
        .isCloseTo(16 / (120 / 0.5 - 3), withinPercentage(1));
  }

  @Test
  void uniformMixIsAQuantileOfBothKindsOfSample() {
    Distribution measured = Pools.measurement(CONTRACT, 900, RATIO_OF_A_TENTH).ratios();

    assertThat(PaperRules.mixedRatioAt(measured, 100, 99)).isCloseTo(0.9, withinPercentage(0.1));
    assertThat(PaperRules.mixedRatioAt(measured, 100, 50)).isCloseTo(0.1, withinPercentage(0.1));
    assertThat(PaperRules.mixedRatioAt(measured, 100, 0.5)).isCloseTo(0.05, withinPercentage(0.1));
  }

  @Test
  void impactFactorWeighsTheMixByTheNewcomersShare() {
    double mixed = 1 - 0.01 * (162_000 + 24_016) / 24_016;
    double ratio = 0.1 * mixed + 0.9 * 0.4;

    assertThat(shareOfNewcomer(Rule.UNIFORM_MIX, Pools.busy(9, 4 * RATIO_OF_A_TENTH)))
        .isCloseTo(16 / (120 / ratio - 3), withinPercentage(1));
  }

  @Test
  void equationOneAdmitsThePapersEightFlows() {
    NetworkLink link = new NetworkLink(10e6, 128);
    Contract flow = link.contract(256e3, 10, 10 * MS, 1e-5);
    PoolState empty = new PoolState("link", link.profile(), List.of(), NOW);

    assertThat(10e6 * Admission.deterministicShare(flow, link.profile()))
        .isCloseTo(8 * (1280 + 128) / (0.010 - 1024 / 10e6), withinPercentage(0.01));
    assertThat(new Admission(Rule.UNIFORM_MIX).roomFor(empty, flow, 100)).isEqualTo(8);
  }
}
