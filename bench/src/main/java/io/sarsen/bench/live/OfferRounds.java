package io.sarsen.bench.live;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/**
 * Offers disks one at a time until a refusal, waits for them to be measured, and offers again. A
 * disk counts as measured only after a minute under load, so one refusal does not mean a full pool.
 */
final class OfferRounds {

  /** The pool that is being filled. */
  interface Target {

    /** Offers the disk with this index, and gives the reason if it is refused. */
    Optional<String> offer(int disk) throws IOException;

    /** Puts the first {@code disks} under load, where they are not yet. */
    void load(int disks);

    void awaitNextRound() throws InterruptedException;
  }

  private OfferRounds() {}

  /**
   * Offers disks until {@code maxRefusedRounds} rounds in a row admit nothing. No disk has load
   * during the first round, so its count is that of deterministic admission.
   */
  static FillReport.Admission fill(Target target, int maxDisks, int maxRefusedRounds)
      throws IOException, InterruptedException {
    List<Integer> afterRound = new ArrayList<>();
    int admitted = 0;
    int refusedRounds = 0;
    while (true) {
      int before = admitted;
      Optional<String> refusal = Optional.empty();
      while (admitted < maxDisks && refusal.isEmpty()) {
        refusal = target.offer(admitted);
        admitted += refusal.isEmpty() ? 1 : 0;
      }
      afterRound.add(admitted);
      target.load(admitted);
      refusedRounds = admitted == before ? refusedRounds + 1 : 0;
      if (admitted == 0 || admitted == maxDisks || refusedRounds >= maxRefusedRounds) {
        return new FillReport.Admission(
            afterRound.getFirst(), admitted, afterRound, refusal.orElse(null));
      }
      target.awaitNextRound();
    }
  }
}
