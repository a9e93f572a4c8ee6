package io.sarsen.volume.mirror;

import io.sarsen.scheduler.Contract;
import java.util.ArrayDeque;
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

  /** The reads of the last half latency, oldest first, which share one timer. */
  private final ArrayDeque<MirrorRead> watched = new ArrayDeque<>();

  private boolean timerSet;
  private double hedges = Double.MAX_VALUE;

  ReadPolicy(Mirror mirror) {
    this.mirror = mirror;
  }

  /**
   * Returns the eligible replica that should answer soonest, or null. Each replica's pool enforces
   * a disk's whole limit, so a disk with one keeps to one replica.
   */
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

  /** Has a read hedged at half of its latency, unless the disk is beyond its contract. */
  void watch(MirrorRead read, Replica asked) {
    Contract contract = mirror.spec().contract();
    hedges = Math.min(contract.burst(), hedges + MAX_HEDGED);
    if (contract.hasLatency()
        && !read.watched
        && asked.outstanding <= contract.burst() + contract.iops() * contract.latencyNs() / 1e9) {
      read.watched = true;
      watched.add(read);
      if (!timerSet) {
        timerSet = true;
        mirror.timers.schedule(contract.latencyNs() / 2, this::hedgeDue);
      }
    }
  }

  /**
   * Stops watching a read. Most end in about the order in which they came, so the search is short.
   */
  void forget(MirrorRead read) {
    if (read.watched) {
      read.watched = false;
      watched.remove(read);
    }
  }

  private void hedgeDue() {
    long dueIfGrantedByNs = mirror.timers.nowNs() - mirror.spec().contract().latencyNs() / 2;
    while (!watched.isEmpty() && watched.getFirst().grantedNs - dueIfGrantedByNs <= 0) {
      MirrorRead due = watched.getFirst();
      forget(due);
      due.guard(due::hedge);
    }
    timerSet = !watched.isEmpty();
    if (timerSet) {
      mirror.timers.schedule(watched.getFirst().grantedNs - dueIfGrantedByNs, this::hedgeDue);
    }
  }

  boolean tryHedge() {
    if (hedges < 1) {
      return false;
    }
    hedges--;
    return true;
  }
}
