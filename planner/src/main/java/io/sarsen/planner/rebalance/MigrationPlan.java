package io.sarsen.planner.rebalance;

import io.sarsen.planner.rebalance.Proposal.Step;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.IntUnaryOperator;

/**
 * Moves in an order in which each finds space and is admitted (Hippodrome, section 2.4.2). A store
 * goes straight to its pool where it can. Where none can, the least that frees the way is parked on
 * a third pool.
 *
 * @param reached where the steps leave the stores
 * @param complete false where no order was found, and the steps go only as far as nothing is parked
 */
record MigrationPlan(List<Step> steps, Arrangement reached, boolean complete) {

  static MigrationPlan of(Site site, IntUnaryOperator destinationOf) {
    return new Search(site, destinationOf).run();
  }

  private record Hop(int store, int to) {}

  private static final class Search {
    private final Arrangement now;
    private final IntUnaryOperator goal;
    private final List<Integer> pending = new ArrayList<>();
    private final Set<Integer> parked = new HashSet<>();
    private final List<Hop> hops = new ArrayList<>();

    /** For each pool, how many stores have yet to come. */
    private final int[] awaited;

    Search(Site site, IntUnaryOperator goal) {
      this.goal = goal;
      now = new Arrangement(site);
      awaited = new int[site.pools().size()];
      now.stores()
          .filter(store -> goal.applyAsInt(store) != now.poolOf(store))
          .forEach(pending::add);
      pending.forEach(store -> awaited[goal.applyAsInt(store)]++);
      pending.sort(Comparator.comparingLong(store -> -now.store(store).sizeBytes()));
    }

    MigrationPlan run() {
      int settled = 0;
      while (deliver() || park()) {
        settled = parked.isEmpty() ? hops.size() : settled;
      }
      Arrangement reached = new Arrangement(now.site);
      List<Step> steps = new ArrayList<>();
      for (Hop hop : hops.subList(0, settled)) {
        Site.Store store = now.store(hop.store());
        steps.add(
            new Step(
                store.disk(),
                now.pool(reached.poolOf(hop.store())).name(),
                now.pool(hop.to()).name(),
                store.sizeBytes(),
                hop.to() != goal.applyAsInt(hop.store())));
        reached.move(hop.store(), hop.to());
      }
      return new MigrationPlan(steps, reached, pending.isEmpty());
    }

    /** One that others wait for goes first, so that free space is not spent on a dead end. */
    private boolean deliver() {
      return deliverOne(/* inTheWay= */ true) || deliverOne(/* inTheWay= */ false);
    }

    private boolean deliverOne(boolean inTheWay) {
      for (Integer store : pending) {
        int to = goal.applyAsInt(store);
        if (isInTheWay(store) == inTheWay && now.allows(store, to)) {
          pending.remove(store);
          parked.remove(store);
          awaited[to]--;
          hop(store, to);
          return true;
        }
      }
      return false;
    }

    /** The smallest store that frees the way by itself, or else the smallest that is in the way. */
    private boolean park() {
      Hop chosen = null;
      for (int store : pending.reversed()) {
        OptionalInt scratch = scratchFor(store);
        if (scratch.isPresent() && frees(store, scratch.getAsInt())) {
          chosen = new Hop(store, scratch.getAsInt());
          break;
        }
        if (scratch.isPresent() && chosen == null) {
          chosen = new Hop(store, scratch.getAsInt());
        }
      }
      if (chosen != null) {
        parked.add(chosen.store());
        hop(chosen.store(), chosen.to());
      }
      return chosen != null;
    }

    private OptionalInt scratchFor(int store) {
      if (parked.contains(store) || !isInTheWay(store)) {
        return OptionalInt.empty();
      }
      return now.pools()
          .boxed()
          .sorted(Comparator.comparingInt(pool -> awaited[pool]))
          .mapToInt(Integer::intValue)
          .filter(pool -> now.allows(store, pool))
          .findFirst();
    }

    private boolean frees(int store, int scratch) {
      int from = now.poolOf(store);
      now.move(store, scratch);
      boolean freed =
          pending.stream()
              .anyMatch(other -> goal.applyAsInt(other) == from && now.allows(other, from));
      now.move(store, from);
      return freed;
    }

    private boolean isInTheWay(int store) {
      return awaited[now.poolOf(store)] > 0;
    }

    private void hop(int store, int to) {
      hops.add(new Hop(store, to));
      now.move(store, to);
    }
  }
}
