package io.sarsen.volume.snapshot;

import io.sarsen.volume.snapshot.StoreIo.Payer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;

/**
 * Lets one piece of work at a time change where a grain lies. Command windows bound the waiters.
 */
final class GrainLocks {

  /** Each grain that a request's work copies takes a buffer, so this is 8 MiB. */
  private static final int MAX_GRAINS = 128;

  private record Lock(GrainRange range, int weight, CompletableFuture<Boolean> granted) {}

  private final List<Lock> held = new ArrayList<>();
  private final ArrayDeque<Lock> waiting = new ArrayDeque<>();
  private final Runnable onContention;
  private int weight;
  private boolean granting;
  private boolean released;

  /** Calls {@code onContention} when a request has to wait, perhaps for background work. */
  GrainLocks(Runnable onContention) {
    this.onContention = onContention;
  }

  boolean isEmpty() {
    return held.isEmpty();
  }

  boolean isLocked(GrainRange range) {
    for (int i = 0; i < held.size(); i++) {
      if (held.get(i).range().overlaps(range)) {
        return true;
      }
    }
    return false;
  }

  /** Background work bounds itself. */
  CompletableFuture<?> holding(GrainRange range, Payer payer, Supplier<CompletableFuture<?>> work) {
    boolean background = payer == Payer.BACKGROUND;
    Lock lock =
        new Lock(
            range,
            background ? 0 : (int) Math.min(range.count(), CopyOut.MAX_GRAINS),
            new CompletableFuture<>());
    if (isLocked(range) || (!background && weight >= MAX_GRAINS)) {
      waiting.add(lock);
      if (!background) {
        onContention.run();
      }
    } else {
      grant(lock);
    }
    return lock.granted().thenCompose(_ -> work.get()).whenComplete((_, _) -> release(lock));
  }

  private void grant(Lock lock) {
    held.add(lock);
    weight += lock.weight();
    lock.granted().complete(true);
  }

  /** Work that is granted may end at once, and release its lock from within this loop. */
  private void release(Lock lock) {
    held.remove(lock);
    weight -= lock.weight();
    released = true;
    if (granting) {
      return;
    }
    granting = true;
    while (released) {
      released = false;
      List<Lock> blocked = new ArrayList<>();
      while (weight < MAX_GRAINS && !waiting.isEmpty()) {
        Lock next = waiting.remove();
        if (isLocked(next.range())) {
          blocked.add(next);
        } else {
          grant(next);
        }
      }
      blocked.reversed().forEach(waiting::addFirst);
    }
    granting = false;
  }
}
