package io.sarsen.planner.rebalance;

import io.sarsen.planner.rebalance.Proposal.Step;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.IntUnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Moves in an order in which each finds space and is admitted (Hippodrome, section 2.4.2). A column
 * goes straight to its pool where it can. Where none can, the smallest that unblocks another is
 * parked on a third (scratch) pool.
 *
 * @param reached where the steps leave the columns
 * @param complete false where no order was found, and the steps stop at the last point with nothing
 *     parked
 */
record MigrationPlan(List<Step> steps, Arrangement reached, boolean complete) {

  static MigrationPlan of(Site site, IntUnaryOperator destinationOf) {
    return new Search(site, destinationOf).run();
  }

  private record Hop(int column, int to) {}

  private static final class Search {
    private final Arrangement now;
    private final IntUnaryOperator destination;
    private final List<Integer> pending = new ArrayList<>();
    private final Set<Integer> parked = new HashSet<>();
    private final List<Hop> hops = new ArrayList<>();

    /** For each pool, how many columns have yet to move in. */
    private final int[] incomingCount;

    Search(Site site, IntUnaryOperator destination) {
      this.destination = destination;
      now = new Arrangement(site);
      incomingCount = new int[site.pools().size()];
      now.columns()
          .filter(column -> destination.applyAsInt(column) != now.poolOf(column))
          .forEach(pending::add);
      pending.forEach(column -> incomingCount[destination.applyAsInt(column)]++);
      pending.sort(Comparator.comparingLong(column -> -now.column(column).sizeBytes()));
    }

    MigrationPlan run() {
      int settled = 0;
      while (moveToDestination() || park()) {
        settled = parked.isEmpty() ? hops.size() : settled;
      }
      Arrangement reached = new Arrangement(now.site);
      List<Step> steps = new ArrayList<>();
      for (Hop hop : hops.subList(0, settled)) {
        Site.Column column = now.column(hop.column());
        steps.add(
            new Step(
                column.disk(),
                now.pool(reached.poolOf(hop.column())).name(),
                now.pool(hop.to()).name(),
                column.sizeBytes(),
                hop.to() != destination.applyAsInt(hop.column())));
        reached.move(hop.column(), hop.to());
      }
      return new MigrationPlan(steps, reached, pending.isEmpty());
    }

    /** A column that blocks others goes first, so that free space is not spent on a dead end. */
    private boolean moveToDestination() {
      return moveOne(/* blocking= */ true) || moveOne(/* blocking= */ false);
    }

    private boolean moveOne(boolean blocking) {
      for (Integer column : pending) {
        int to = destination.applyAsInt(column);
        if (isBlocking(column) == blocking && now.allows(column, to)) {
          pending.remove(column);
          parked.remove(column);
          incomingCount[to]--;
          hop(column, to);
          return true;
        }
      }
      return false;
    }

    /** Parks the smallest column that alone unblocks another, or else the smallest blocking one. */
    private boolean park() {
      Hop chosen = null;
      for (int column : pending.reversed()) {
        Hop hop = toScratch(column);
        if (hop != null && unblocks(column, hop.to())) {
          chosen = hop;
          break;
        }
        chosen = chosen == null ? hop : chosen;
      }
      if (chosen != null) {
        parked.add(chosen.column());
        hop(chosen.column(), chosen.to());
      }
      return chosen != null;
    }

    private @Nullable Hop toScratch(int column) {
      if (parked.contains(column) || !isBlocking(column)) {
        return null;
      }
      return now.pools()
          .boxed()
          .sorted(Comparator.comparingInt(pool -> incomingCount[pool]))
          .filter(pool -> now.allows(column, pool))
          .findFirst()
          .map(pool -> new Hop(column, pool))
          .orElse(null);
    }

    private boolean unblocks(int column, int scratch) {
      int from = now.poolOf(column);
      now.move(column, scratch);
      boolean freed =
          pending.stream()
              .anyMatch(other -> destination.applyAsInt(other) == from && now.allows(other, from));
      now.move(column, from);
      return freed;
    }

    private boolean isBlocking(int column) {
      return incomingCount[now.poolOf(column)] > 0;
    }

    private void hop(int column, int to) {
      hops.add(new Hop(column, to));
      now.move(column, to);
    }
  }
}
