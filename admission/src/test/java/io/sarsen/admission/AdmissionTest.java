package io.sarsen.admission;

import static io.sarsen.admission.Pools.CONTRACT;
import static io.sarsen.admission.Pools.MINUTE;
import static io.sarsen.admission.Pools.MS;
import static io.sarsen.admission.Pools.NOW;
import static io.sarsen.admission.Pools.PROFILE;
import static io.sarsen.admission.Pools.busy;
import static io.sarsen.admission.Pools.history;
import static io.sarsen.admission.Pools.pool;
import static io.sarsen.admission.Pools.tenants;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import io.sarsen.admission.Decision.Admitted;
import io.sarsen.admission.Decision.Refused;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.DelayBound;
import io.sarsen.scheduler.PoolProfile;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdmissionTest {

  private final Admission ddm = new Admission(Rule.DDM);

  @Test
  void everyRuleTakesOnlyTheDeterministicCountOfDisksThatHaveNotBeenMeasured() {
    for (Rule rule : Rule.values()) {
      assertThat(new Admission(rule).roomFor(pool(List.of()), CONTRACT, 1000)).isEqualTo(7);
    }
  }

  @Test
  void onASlowedPoolAPromiseAtPercentile100KeepsItsShare() {
    Contract certain = CONTRACT.withPercentile(100);
    List<Tenant> tenants = new ArrayList<>(tenants(6, CONTRACT, 16.0 / 117, new History()));
    tenants.add(new Tenant("certain", certain, 16.0 / 117, new History()));
    PoolProfile slowed = new PoolProfile(PROFILE.cost().scaled(2), 1, 1, 6 * MS);
    PoolState pool = new PoolState("fast", slowed, tenants, NOW);

    Map<String, Double> shares = ddm.review(pool).shares();

    assertThat(shares.get("certain")).isGreaterThan(0.9999 * 32 / 114);
    assertThat(shares.get("d0")).isBetween(0.08, 16.0 / 117);
    assertSound(pool, shares);
  }

  @Test
  void peersBearOneAnothersMissesOnlyWhereLevelTwoSharesThem() {
    History unlucky = new History();
    Pools.feed(unlucky, CONTRACT, Pools.measurement(CONTRACT, 1800, 5 * MS), NOW);
    unlucky.add(Pools.measurement(CONTRACT, 3000, 118 * MS), CONTRACT, NOW);
    List<Tenant> tenants = new ArrayList<>(Pools.busy(15, 5 * MS).tenants());
    tenants.add(new Tenant("unlucky", CONTRACT, 0.06, unlucky));
    PoolState scheduled = new PoolState("fast", PROFILE.withWindow(1024, 1), tenants, NOW);

    assertThat(ddm.fits(scheduled, "new", CONTRACT)).isTrue();
    assertThat(ddm.fits(pool(tenants), "new", CONTRACT)).isFalse();
  }

  @Test
  void flushesTakeOneShareOfThePoolHoweverManyDisksCommit() {
    PoolProfile cached =
        new PoolProfile(new CostModel(1e4, 0, 1e4, 0, 25e6, 1e4).withTraits(false, 1), 1, 1, MS);
    PoolState pool = new PoolState("fast", cached, List.of(), NOW);
    Contract rate = Contract.promising(1000, 4, 0, 99);

    // A flush of 25 ms after each 100 ms of other work leaves 78%, and each disk takes 1%.
    assertThat(ddm.roomFor(pool, rate, 100)).isEqualTo(78);
    assertThat(ddm.roomFor(pool, rate.withWriteThrough(true), 100)).isEqualTo(78);
  }

  @Test
  void aContractIsAdmittedOnDevicesThatCannotFlushWithinItsLatency() {
    PoolProfile slow =
        new PoolProfile(new CostModel(1e4, 0, 1e4, 0, 25e6, 1e4).withTraits(false, 1), 1, 1, MS);
    Contract contract = Contract.promising(1000, 4, 10 * MS, 99);

    assertThat(ddm.fits(new PoolState("fast", slow, List.of(), NOW), "db", contract)).isTrue();
    assertThat(slow.flushLatencyNs(contract)).isGreaterThan(50 * MS);
  }

  @Test
  void refusalGivesTheReasonAndAlternatives() {
    PoolState full = pool(tenants(7, CONTRACT, 16.0 / 117, new History()));

    Refused refused = (Refused) ddm.decide(full, "db", CONTRACT.withIops(10));

    assertThat(refused.message())
        .isEqualTo(
            """
            Refused: db needs 14% of pool fast, and 2.2% is free. \
            More may come free once 7 disks have been measured under load.
            It would fit with --burst 2.\
            """);
  }

  @Test
  void contractThatNoSingleChangeSavesIsAlsoOfferedWithItsOwnLatency() {
    Contract large = Contract.promising(2000, 200, 100 * MS, 99);

    Refused refused = (Refused) ddm.decide(pool(List.of()), "db", large);

    assertThat(refused.alternatives())
        .extracting(Decision.Alternative::flags)
        .containsExactly("--iops 950 --burst 95");
  }

  @ParameterizedTest
  @CsvSource({
    "100, 5000, 5, --burst 1",
    "100, 5000, 2000, --burst 1900",
    "100, 1500, 600, --burst 580",
    "100, 50, 20, '--latency 55ms, or --burst 16'",
    "100, 50, 2, --burst 4 --latency 8ms",
    "100, 50, 0.5, --latency none",
    "5000, 50, 0.5, --iops 980 --latency none"
  })
  void noLatencyOfSecondsOrOutOfProportionIsOffered(
      double iops, int burst, double latencyMs, String offer) {
    Contract asked = Contract.promising(iops, burst, (long) (latencyMs * MS), 99);

    assertThat(((Refused) ddm.decide(pool(List.of()), "db", asked)).message())
        .endsWith("It would fit with " + offer + ".");
  }

  @Test
  void latencyBelowWhatADispatchedRequestCanTakeIsRefused() {
    Contract quick = Contract.promising(40, 1, 2 * MS, 95);

    assertThat(((Refused) ddm.decide(busy(3, MS), "db", quick)).message())
        .startsWith("Refused: db asks for 2ms, and a request can take 3ms on the devices")
        .contains("It would fit with --latency 3.");
  }

  @Test
  void measuredDelayDecidesBeyondTheDeterministicCount() {
    assertThat(ddm.fits(busy(15, 60 * MS), "new", CONTRACT)).isTrue();
    assertThat(ddm.fits(busy(15, 110 * MS), "new", CONTRACT)).isFalse();
    assertThat(new Admission(Rule.DETERMINISTIC).fits(busy(7, MS), "new", CONTRACT)).isFalse();
  }

  @Test
  void ratesNeverFillMoreThanTheReservableShare() {
    assertThat(ddm.fits(busy(23, MS), "new", CONTRACT)).isTrue();
    assertThat(ddm.fits(busy(24, MS), "new", CONTRACT)).isFalse();
  }

  @Test
  void percentileOneHundredAlwaysHoldsItsDeterministicShare() {
    Admitted admitted = (Admitted) ddm.decide(busy(15, MS), "new", CONTRACT.withPercentile(100));

    assertThat(admitted.shares().get("new")).isCloseTo(16.0 / 117, within(1e-9));
  }

  @Test
  void percentileThatTheSamplesCannotShowGetsTheDeterministicShare() {
    Contract strict = CONTRACT.withPercentile(99.9999);

    assertThat(((Admitted) ddm.decide(busy(15, MS), "new", strict)).shares().get("new"))
        .isCloseTo(16.0 / 117, within(1e-9));
    assertThat(ddm.fits(busy(22, MS), "new", strict)).isFalse();
    assertThat(ddm.fits(busy(22, MS), "new", CONTRACT)).isTrue();
  }

  @Test
  void diskWithFewSamplesIsTrustedOnlyInAPoolThatHasMany() {
    Contract strict = CONTRACT.withPercentile(99.9);
    Tenant quiet = new Tenant("quiet", strict, 0.14, history(strict, 70, MS, NOW));

    assertThat(ddm.review(pool(List.of(quiet))).unmeasured()).containsExactly("quiet");
    assertThat(ddm.review(pool(List.of(quiet, busy(1, MS).tenants().getFirst()))).unmeasured())
        .isEmpty();
  }

  @Test
  void fewRequestsAreNotLoad() {
    PoolState probed = pool(tenants(7, CONTRACT, 16.0 / 117, history(CONTRACT, 30, MS, NOW)));

    assertThat(ddm.review(probed).unmeasured()).hasSize(7);
    assertThat(ddm.fits(probed, "new", CONTRACT)).isFalse();
  }

  @Test
  void measurementsOfASmallerContractDoNotVouchForALargerOne() {
    History history = history(CONTRACT, 1800, MS, NOW - MINUTE);
    Contract larger = CONTRACT.withBurst(32);
    history.add(Pools.measurement(larger, 900, MS), larger, NOW - 1);

    assertThat(ddm.review(pool(tenants(1, larger, 0.3, history))).unmeasured()).hasSize(1);
  }

  @Test
  void quietNightDoesNotHideTheDaytimePeak() {
    History history = history(CONTRACT, 1800, 118 * MS, NOW - 360 * MINUTE);
    Pools.feed(history, CONTRACT, Pools.measurement(CONTRACT, 1800, MS), NOW);

    assertThat(ddm.fits(pool(tenants(15, CONTRACT, 0.06, history)), "new", CONTRACT)).isFalse();
  }

  @Test
  void tightNewcomerIsNotPutBehindThroughputDisks() {
    Contract stream = Contract.promising(280, 1, 0, 99);
    PoolState pool = pool(tenants(3, stream, 0.28, history(stream, 16_800, 2 * MS, NOW)));

    assertThat(ddm.fits(pool, "new", CONTRACT.withLatencyNs(40 * MS))).isFalse();
  }

  @Test
  void diskThatMissesClosesThePoolAndGetsMoreThanItsNeighbours() {
    List<Tenant> tenants = new ArrayList<>(busy(14, 50 * MS).tenants());
    History missing = history(CONTRACT, 1800, 50 * MS, NOW);
    missing.add(Pools.measurement(CONTRACT, 150, 130 * MS), CONTRACT, NOW);
    tenants.add(new Tenant("db", CONTRACT, 0.06, missing));

    Review review = ddm.review(pool(tenants));

    assertThat(review.risks())
        .containsExactly(
            new Review.Risk(
                "db", "150 of its last 18150 in-contract requests took over 120ms, and 181 may"));
    assertThat(review.admitting()).isFalse();
    assertThat(review.shares().get("db")).isGreaterThan(review.shares().get("d0"));
    assertThat(((Refused) ddm.decide(pool(tenants), "new", CONTRACT)).reason())
        .startsWith("pool fast has stopped admitting: db is at risk");
  }

  @Test
  void brokenDeterministicPromiseClosesThePool() {
    Contract certain = CONTRACT.withPercentile(100);
    PoolState kept = pool(tenants(1, certain, 0.14, history(certain, 1800, 110 * MS, NOW)));
    PoolState broken = pool(tenants(1, certain, 0.14, history(certain, 1800, 130 * MS, NOW)));

    assertThat(ddm.fits(kept, "new", CONTRACT)).isTrue();
    assertThat(ddm.fits(broken, "new", CONTRACT)).isFalse();
  }

  @Test
  void diskWhoseDeterministicShareExceedsThePoolGetsTheCommonRatio() {
    Contract tight = Contract.promising(40, 8, 10 * MS, 99);
    assertThat(Admission.deterministicShare(tight, PROFILE)).isGreaterThan(1);
    List<Tenant> tenants = new ArrayList<>(busy(3, MS).tenants());
    Map<String, Double> admitted = ((Admitted) ddm.decide(pool(tenants), "tight", tight)).shares();

    // Neighbours that have since left had squeezed it.
    tenants.add(new Tenant("tight", tight, 0.1, history(tight, 1800, MS, NOW)));
    Map<String, Double> reviewed = ddm.review(pool(tenants)).shares();

    assertThat(List.of(admitted, reviewed))
        .allSatisfy(
            shares ->
                assertThat(worstCaseOverPromise(tight, shares.get("tight")))
                    .isCloseTo(worstCaseOverPromise(CONTRACT, shares.get("d0")), within(1e-6)));
  }

  private static double worstCaseOverPromise(Contract contract, double share) {
    return DelayBound.worstCaseNs(contract, share, PROFILE) / contract.latencyNs();
  }

  @ParameterizedTest
  @CsvSource({"2, 99", "10, 100"})
  void promiseThatNoShareKeepsDoesNotTakeThePool(long latencyMs, double percentile) {
    Contract lost = Contract.promising(40, 8, latencyMs * MS, percentile);
    List<Tenant> tenants = new ArrayList<>(busy(3, MS).tenants());
    tenants.add(new Tenant("lost", lost, 0.1, history(lost, 1800, MS, NOW)));

    Map<String, Double> shares = ddm.review(pool(tenants)).shares();
    assertThat(shares.get("lost")).isEqualTo(0.1);
    assertThat(shares.get("d0")).isCloseTo(16.0 / 117, within(1e-9));
  }

  @Test
  void unknownRuleListsTheKnownOnes() {
    assertThat(Rule.named(" Uniform-Mix")).isEqualTo(Rule.UNIFORM_MIX);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Rule.named("best"))
        .withMessageContaining("ddm, deterministic, pooled, uniform-mix, worst-disk");
  }

  @Property(tries = 150, seed = "1")
  void sharesNeverExceedAnyPoolAndLooseningIsNeverRefused(@ForAll long seed, @ForAll Rule rule) {
    SplittableRandom random = new SplittableRandom(seed);
    Admission admission = new Admission(rule);
    PoolState pool = grow(admission, random);
    double slowness = random.nextBoolean() ? 1 : random.nextDouble(1, 50);
    PoolProfile slowed =
        new PoolProfile(PROFILE.cost().scaled(slowness), 1, 1, (long) (3 * MS * slowness));
    pool = new PoolState("fast", slowed, pool.tenants(), NOW);

    assertSound(pool, admission.review(pool).shares());
    assertThat(admission.decide(pool, "new", Contract.BEST_EFFORT)).isInstanceOf(Admitted.class);
    for (Tenant tenant : pool.tenants()) {
      Contract held = tenant.contract();
      Contract looser = held.withIops(held.iops() / 2).withLatencyNs(2 * held.latencyNs());
      assertSound(pool, ((Admitted) admission.decide(pool, tenant.name(), looser)).shares());
    }
  }

  private static void assertSound(PoolState pool, Map<String, Double> shares) {
    assertThat(shares.values().stream().mapToDouble(Double::doubleValue).sum())
        .isLessThanOrEqualTo(Admission.RESERVABLE_SHARE + 1e-8);
    assertThat(pool.tenants()).allMatch(tenant -> shares.get(tenant.name()) > 0);
  }

  /** Offers random contracts, and checks each answer on the way. */
  private static PoolState grow(Admission admission, SplittableRandom random) {
    List<Tenant> tenants = new ArrayList<>();
    for (int i = 0; i < 12; i++) {
      Contract contract =
          Contract.promising(
              random.nextInt(1, 150),
              random.nextInt(1, 40),
              random.nextInt(5) == 0 ? 0 : random.nextLong(MS, 300 * MS),
              new double[] {90, 99, 99.9, 100}[random.nextInt(4)]);
      PoolState pool = pool(tenants);
      switch (admission.decide(pool, "d" + i, contract)) {
        case Refused refused ->
            assertThat(refused.alternatives())
                .isNotEmpty()
                .allMatch(other -> other.contract().latencyNs() < 1000 * MS)
                .allMatch(other -> other.contract().latencyNs() <= 4 * contract.latencyNs())
                .allMatch(other -> admission.fits(pool, "other", other.contract()));
        case Admitted admitted -> {
          int requests = random.nextInt(4) == 0 ? 0 : (int) (10 * contract.iops());
          History history = history(contract, requests, random.nextLong(MS, 30 * MS), NOW);
          tenants.add(new Tenant("d" + i, contract, 0, history));
          Map<String, Double> shares = admitted.shares();
          tenants.replaceAll(
              t -> new Tenant(t.name(), t.contract(), shares.get(t.name()), t.history()));
          assertSound(pool(tenants), shares);
          assertThat(tenants)
              .allMatch(t -> t.share() >= DelayBound.rateShare(t.contract(), PROFILE.cost()));
        }
      }
    }
    return pool(tenants);
  }
}
