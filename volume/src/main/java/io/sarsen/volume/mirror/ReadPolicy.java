package io.sarsen.volume.mirror;

import io.sarsen.scheduler.Contract;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Chooses the replica that will answer a read first, and when to ask a second one. */
final class ReadPolicy {
  private static final double AVERAGE_WEIGHT = 1.0 / 8;

  /** What is known of a replica fades, so that one which was slow is tried again. */
  private static final double FADE_PER_TICK = 0.9;

  /** A read that continues the last one needs no seek, and may have been read ahead. */
  private static final double SEQUENTIAL_FACTOR = 4;

  /** At most this part of the reads is sent twice, beyond a burst of them. */
  private static final double MAX_HEDGED = 0.1;

  private final Mirror mirror;
  private double hedges = Double.MAX_VALUE;

  ReadPolicy(Mirror mirror) {
    this.mirror = mirror;
  }

  /** Each replica's pool enforces a disk's whole limit, so a disk with one keeps to one replica. */
  @Nullable Replica choose(long offset, Predicate<Replica> eligible) {
    Replica best = null;
    double lowest = Double.MAX_VALUE;
    List<Replica> all = mirror.replicas.all;
    for (int i = 0; i < all.size(); i++) {
      Replica replica = all.get(i);
      double expectedNs =
          mirror.spec().contract().hasLimit()
              ? i
              : (1 + replica.readNs)
                  * (1 + replica.outstanding)
                  / (replica.readEnd == offset ? SEQUENTIAL_FACTOR : 1);
      if (replica.serves() && expectedNs < lowest && eligible.test(replica)) {
        best = replica;
        lowest = expectedNs;
      }
    }
    return best;
  }

  void answered(Replica replica, long tookNs) {
    replica.readNs += AVERAGE_WEIGHT * (tookNs - replica.readNs);
  }

  void tick() {
    mirror.replicas.all.forEach(
        replica -> replica.readNs *= replica.outstanding == 0 ? FADE_PER_TICK : 1);
  }

  /** After how long to ask another replica too; 0 for never, as for a disk beyond its contract. */
  long hedgeAfterNs(Replica asked) {
    Contract contract = mirror.spec().contract();
    hedges = Math.min(contract.burst(), hedges + MAX_HEDGED);
    double inContract = contract.burst() + contract.iops() * contract.latencyNs() / 1e9;
    return asked.outstanding <= inContract && mirror.replicas.all.size() > 1
        ? contract.latencyNs() / 2
        : 0;
  }

  boolean tryHedge() {
    if (hedges < 1) {
      return false;
    }
    hedges--;
    return true;
  }
}
