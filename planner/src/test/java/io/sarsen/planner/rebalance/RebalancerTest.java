package io.sarsen.planner.rebalance;

import static org.assertj.core.api.Assertions.assertThat;

import io.sarsen.planner.demand.Demand;
import io.sarsen.planner.performance.Requests;
import io.sarsen.planner.rebalance.Proposal.Step;
import io.sarsen.planner.rebalance.Site.Column;
import io.sarsen.planner.rebalance.Site.Role;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.Op;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;

/** Pools do 100 requests a second, so a store's rate is its percentage of one. */
class RebalancerTest {

  private final Rebalancer rebalancer = new Rebalancer(Rebalancer.DEFAULT_HEADROOM);
  private final List<Site.Pool> pools = new ArrayList<>();
  private final List<Column> stores = new ArrayList<>();
  private Site.AdmissionCheck gate = Site.AdmissionCheck.OPEN;

  @Test
  void anOverloadIsRelievedByTheFewestBytesAndNoSparePoolWhileAnotherHasRoom() {
    pool("spare", Role.SPARE, 100);
    pool("a", Role.REGULAR, 100);
    pool("b", Role.REGULAR, 100);
    store("large", "a", 50, 60);
    store("small", "a", 5, 30);
    store("tiny", "a", 1, 7);
    store("idle", "a", 1, 0);
    store("other", "a", 20, 10);

    Proposal proposal = propose();

    assertThat(proposal.steps()).containsExactly(new Step("small", "a", "b", 5, false));
    assertThat(proposal.reasons()).singleElement().asString().contains("a is at 107%");
    assertThat(proposal.problems()).isEmpty();
  }

  @Test
  void aLoadBetweenTheHeadroomAndTheLimitIsLeftOnOnePoolOrOnTwo() {
    pool("a", Role.REGULAR, 100);
    pool("spare", Role.SPARE, 100);
    store("x", "a", 1, 46);
    store("y", "a", 1, 47);
    assertThat(propose().steps()).isEmpty();

    stores.removeLast();
    store("y", "spare", 1, 47);
    assertThat(propose().steps()).isEmpty();

    stores.removeLast();
    store("y", "spare", 1, 43);
    assertThat(propose().steps()).containsExactly(new Step("y", "spare", "a", 1, false));
    assertThat(rebalancer.propose(site(), false).steps()).isEmpty();
  }

  @Test
  void fullPoolsSwapTheSmallerColumnThroughScratchSpace() {
    pool("a", Role.REGULAR, 20);
    pool("b", Role.REGULAR, 19);
    pools.add(new Site.Pool("slow", Role.SPARE, 10, CostModel.uniform(5)));
    store("hot1", "a", 10, 60);
    store("hot2", "a", 10, 60);
    store("cold1", "b", 9, 10);
    store("cold2", "b", 9, 10);

    Proposal proposal = propose();

    assertThat(proposal.problems()).isEmpty();
    assertThat(proposal.steps()).extracting(Step::sizeBytes).containsExactly(9L, 10L, 9L);
    assertThat(proposal.steps()).extracting(Step::to).containsExactly("slow", "b", "a");
    assertThat(proposal.steps()).extracting(Step::scratch).containsExactly(true, false, false);
  }

  @Test
  void withNoScratchSpaceNothingMovesAndTheOverloadIsNamed() {
    pool("a", Role.REGULAR, 20);
    pool("b", Role.REGULAR, 20);
    store("hot1", "a", 10, 60);
    store("hot2", "a", 10, 60);
    store("cold1", "b", 10, 10);
    store("cold2", "b", 10, 10);

    Proposal proposal = propose();

    assertThat(proposal.steps()).isEmpty();
    assertThat(proposal.problems()).singleElement().asString().contains("a stays at 120%");
  }

  @Test
  void anOverloadThatFitsNowhereIsSharedOutWithoutMovingABystander() {
    pool("a", Role.REGULAR, 100);
    pool("b", Role.REGULAR, 100);
    store("bystander", "a", 10, 14);
    List.of("w", "x", "y", "z").forEach(disk -> store(disk, "a", 10, 60));

    assertThat(propose().steps()).extracting(Step::disk).hasSize(2).doesNotContain("bystander");
  }

  @Test
  void aDiskThatFillsAPoolByItselfIsNotChasedAround() {
    pool("a", Role.REGULAR, 100);
    pool("spare", Role.SPARE, 100);
    store("flood", "a", 10, 100);
    store("idle", "a", 1, 0);

    assertThat(propose().steps()).isEmpty();
  }

  @Test
  void aDrainKeepsAStripeApartAndHeedsAdmission() {
    pool("old", Role.DRAINED, 100);
    pool("a", Role.REGULAR, 100);
    pool("b", Role.REGULAR, 100);
    store("striped", "old", 10, 1);
    store("striped", "a", 10, 1);
    store("strict", "old", 10, 1);
    gate = (pool, _, newcomer) -> !newcomer.disk().equals("strict") || pool.equals("a");

    assertThat(rebalancer.drain(site()).steps())
        .containsExactlyInAnyOrder(
            new Step("striped", "old", "b", 10, false), new Step("strict", "old", "a", 10, false));

    gate = (_, _, newcomer) -> !newcomer.disk().equals("strict");
    assertThat(rebalancer.drain(site()).problems())
        .containsExactly("No other pool can take strict from pool old.");
  }

  @Test
  void noStepOfAnyPlanExceedsSpaceOrAdmission() {
    int scratchSteps = 0;
    for (int seed = 0; seed < 300; seed++) {
      Random random = new Random(seed);
      pools.clear();
      stores.clear();
      gate = (_, present, _) -> present.size() < 4;
      List<Integer> goals = new ArrayList<>();
      for (int pool = 0; pool < 5; pool++) {
        pool("p" + pool, Role.REGULAR, 30);
        for (int i = 0; i < (pool == 0 ? 1 : 3); i++) {
          store("d" + stores.size(), "p" + pool, 7 + random.nextInt(4), 1);
          goals.add(pool);
        }
      }
      Collections.shuffle(goals.subList(1, goals.size()), random);

      MigrationPlan plan = MigrationPlan.of(site(), goals::get);

      Map<String, String> where = replay(plan.steps());
      assertThat(plan.complete()).as("seed %d", seed).isTrue();
      for (int i = 0; i < goals.size(); i++) {
        assertThat(where).as("seed %d", seed).containsEntry("d" + i, "p" + goals.get(i));
      }
      scratchSteps += (int) plan.steps().stream().filter(Step::scratch).count();
    }
    assertThat(scratchSteps).isPositive();
  }

  private Map<String, String> replay(List<Step> steps) {
    Map<String, String> where = new HashMap<>();
    stores.forEach(store -> where.put(store.disk(), store.pool()));
    for (Step step : steps) {
      assertThat(where.put(step.disk(), step.to())).isEqualTo(step.from());
      List<Column> there =
          stores.stream().filter(s -> where.get(s.disk()).equals(step.to())).toList();
      assertThat(there).hasSizeLessThanOrEqualTo(4);
      assertThat(there.stream().mapToLong(Column::sizeBytes).sum()).isLessThanOrEqualTo(30);
    }
    return where;
  }

  private Proposal propose() {
    return rebalancer.propose(site(), true);
  }

  private Site site() {
    return new Site(pools, stores, gate);
  }

  private void pool(String name, Role role, long capacityBytes) {
    pools.add(new Site.Pool(name, role, capacityBytes, CostModel.uniform(100)));
  }

  private void store(String disk, String pool, long sizeBytes, double iops) {
    Demand demand =
        iops == 0 ? Demand.IDLE : new Demand(List.of(Requests.random(Op.READ, iops, 4096)), null);
    stores.add(new Column(disk, pool, sizeBytes, demand, iops, true, 0));
  }
}
