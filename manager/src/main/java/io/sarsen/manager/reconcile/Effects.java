package io.sarsen.manager.reconcile;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.manager.copies.Healer;
import io.sarsen.manager.copies.Transitions;
import io.sarsen.manager.snapshots.Snapshots;
import io.sarsen.manager.snapshots.Stores;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.Troubles.Work;
import java.io.UncheckedIOException;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * Runs {@link Effect}s in the background, at most one of each kind for a disk. One that fails is
 * shown to the admin as the disk's trouble, and is tried again after a second. The caller holds the
 * manager's lock, which guards this class.
 */
final class Effects {
  private static final Logger LOG = LoggerFactory.getLogger(Effects.class);
  private static final long RETRY_NS = 1_000_000_000;

  private record Job(String naa, Effect effect) {}

  private final ManagerState state;
  private final Healer healer;
  private final Stores stores;
  private final Snapshots snapshots;
  private final Set<Job> running = new HashSet<>();
  private final Map<Job, Long> failedAtNs = new HashMap<>();

  Effects(ManagerState state, Healer healer, Stores stores, Snapshots snapshots) {
    this.state = state;
    this.healer = healer;
    this.stores = stores;
    this.snapshots = snapshots;
  }

  /**
   * Starts those of a disk's effects that are due. One that is no longer due is no longer in
   * trouble.
   */
  void start(DiskRecord disk, Set<Effect> due) {
    for (Effect effect : Effect.values()) {
      Job job = new Job(disk.naa(), effect);
      if (!due.contains(effect)) {
        Optional.ofNullable(effect.shownAs).ifPresent(work -> state.troubles.clear(disk, work));
      } else if (mayRetry(job) && running.add(job)) {
        state.inBackground(() -> run(disk, job));
      }
    }
  }

  /** Says whether an effect may have set space aside for this disk's snapshots. */
  boolean isTakingSpace(DiskRecord disk) {
    return running.contains(new Job(disk.naa(), Effect.GROW_STORE))
        || running.contains(new Job(disk.naa(), Effect.TAKE_SNAPSHOT));
  }

  private boolean mayRetry(Job job) {
    failedAtNs.values().removeIf(atNs -> state.monotonicNs() - atNs >= RETRY_NS);
    return !failedAtNs.containsKey(job);
  }

  private void run(DiskRecord disk, Job job) {
    try {
      switch (job.effect()) {
        case ADD_COPY -> healer.addCopy(disk);
        case GROW_STORE -> stores.grow(disk);
        case TAKE_SNAPSHOT -> snapshots.takeScheduled(disk);
        case EXPIRE_SNAPSHOTS -> snapshots.expire(disk);
        case ADOPT_MOVE -> adoptMove(disk);
      }
    } catch (RuntimeException e) {
      state.update(
          () -> {
            failedAtNs.put(job, state.monotonicNs());
            state
                .servable(disk.name())
                .filter(now -> now.naa().equals(disk.naa()))
                .ifPresent(now -> report(now, job.effect(), e));
          });
    } finally {
      state.update(() -> running.remove(job));
    }
  }

  private void adoptMove(DiskRecord disk) {
    state.gateways.requireReplication();
    state.commits.commitDisk(() -> Transitions.migrateMove(state.latest(disk), state.nowMillis()));
  }

  private void report(DiskRecord disk, Effect effect, RuntimeException e) {
    boolean expected = e instanceof ManagerException || e instanceof UncheckedIOException;
    Work work = effect.shownAs;
    if (work == null) {
      LOG.atLevel(expected ? Level.DEBUG : Level.ERROR)
          .setCause(e)
          .log("{} of disk {} is tried again", effect, disk.name());
      return;
    }
    if (state.troubles.of(disk, work).isEmpty()) {
      LOG.atWarn().setCause(expected ? null : e).log("{}", describe(disk, effect, e));
    }
    state.troubles.set(
        disk, work, effect == Effect.ADD_COPY ? reasonOf(e) : describe(disk, effect, e));
  }

  private static String describe(DiskRecord disk, Effect effect, RuntimeException e) {
    String why = e instanceof RefusedException refused ? refused.headline() : reasonOf(e);
    return switch (effect) {
      case ADD_COPY -> "Disk %s cannot get a new copy: %s".formatted(disk.name(), reasonOf(e));
      case TAKE_SNAPSHOT ->
          "The schedule of disk %s cannot take a snapshot. %s".formatted(disk.name(), why);
      default ->
          "The snapshots of disk %s cannot get or give back space. %s".formatted(disk.name(), why);
    };
  }

  private static String reasonOf(RuntimeException e) {
    return e instanceof RefusedException refused
        ? refused.reason()
        : String.valueOf(e.getMessage());
  }
}
