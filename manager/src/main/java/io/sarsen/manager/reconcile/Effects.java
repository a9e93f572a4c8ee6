package io.sarsen.manager.reconcile;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.RefusedException;
import io.sarsen.manager.copies.Healer;
import io.sarsen.manager.copies.Transitions;
import io.sarsen.manager.snapshots.Expiry;
import io.sarsen.manager.snapshots.Snapshots;
import io.sarsen.manager.snapshots.Stores;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.manager.state.Troubles.Work;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Queue;
import java.util.SequencedMap;
import java.util.Set;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/**
 * Runs {@link Effect}s in the background, in order of arrival and at most one of each kind for a
 * disk. One that fails is shown to the admin as the disk's trouble. One that fails or commits
 * nothing is tried again after a second. The caller holds the manager's lock, which guards this
 * class.
 */
final class Effects {
  private static final Logger LOG = LoggerFactory.getLogger(Effects.class);
  private static final long RETRY_NS = 1_000_000_000;

  private record Job(String naa, Effect effect) {}

  /** The disks that wait for one kind of effect, and how many threads are at work on them. */
  private static final class Backlog {
    final Queue<DiskRecord> waiting = new ArrayDeque<>();
    int threads;
  }

  private final ManagerState state;
  private final Healer healer;
  private final Stores stores;
  private final Snapshots snapshots;
  private final Map<Effect, Backlog> backlogs = new EnumMap<>(Effect.class);

  /** The jobs that are waiting or running. */
  private final Set<Job> pending = new HashSet<>();

  /** When each job's pause began, oldest first. */
  private final SequencedMap<Job, Long> pausedAtNs = new LinkedHashMap<>();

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
      } else if (!isPaused(job) && pending.add(job)) {
        Backlog backlog = backlogs.computeIfAbsent(effect, _ -> new Backlog());
        backlog.waiting.add(disk);
        if (backlog.threads < effect.maxThreads
            && state.inBackground(() -> workOff(backlog, effect))) {
          backlog.threads++;
        }
      }
    }
  }

  /** Says whether an effect may have set space aside for this disk's snapshots. */
  boolean isTakingSpace(DiskRecord disk) {
    return pending.contains(new Job(disk.naa(), Effect.GROW_STORE))
        || pending.contains(new Job(disk.naa(), Effect.TAKE_SNAPSHOT));
  }

  private boolean isPaused(Job job) {
    while (!pausedAtNs.isEmpty()
        && state.monotonicNs() - pausedAtNs.firstEntry().getValue() >= RETRY_NS) {
      pausedAtNs.pollFirstEntry();
    }
    return pausedAtNs.containsKey(job);
  }

  private void workOff(Backlog backlog, Effect effect) {
    Supplier<Optional<DiskRecord>> next =
        () ->
            state.read(
                _ -> {
                  backlog.threads -= backlog.waiting.isEmpty() ? 1 : 0;
                  return Optional.ofNullable(backlog.waiting.poll());
                });
    for (Optional<DiskRecord> disk = next.get(); disk.isPresent(); disk = next.get()) {
      run(disk.get(), new Job(disk.get().naa(), effect));
    }
  }

  private void run(DiskRecord known, Job job) {
    boolean done = false;
    try {
      DiskRecord disk = state.latest(known);
      switch (job.effect()) {
        case ADD_COPY -> healer.addCopy(disk);
        case GROW_STORE -> stores.grow(disk);
        case TAKE_SNAPSHOT -> snapshots.takeScheduled(disk);
        case EXPIRE_SNAPSHOTS -> new Expiry(state).run(disk);
        case ADOPT_MOVE -> adoptMove(disk);
      }
      done = state.latest(known).version() != disk.version();
    } catch (RuntimeException | Error e) {
      state.update(
          () ->
              state
                  .servable(known.name())
                  .filter(now -> now.naa().equals(known.naa()))
                  .ifPresent(now -> report(now, job.effect(), e)));
    }
    boolean pause = !done;
    state.update(
        () -> {
          pending.remove(job);
          if (pause) {
            pausedAtNs.put(job, state.monotonicNs());
          }
        });
  }

  private void adoptMove(DiskRecord disk) {
    state.gateways.requireReplication();
    state.commits.commitDisk(() -> Transitions.migrateMove(state.latest(disk), state.nowMillis()));
  }

  private void report(DiskRecord disk, Effect effect, Throwable e) {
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

  private static String describe(DiskRecord disk, Effect effect, Throwable e) {
    String why = e instanceof RefusedException refused ? refused.headline() : reasonOf(e);
    return switch (effect) {
      case ADD_COPY -> "Disk %s cannot get a new copy: %s".formatted(disk.name(), reasonOf(e));
      case TAKE_SNAPSHOT ->
          "The schedule of disk %s cannot take a snapshot. %s".formatted(disk.name(), why);
      default ->
          "The store of disk %s cannot get or give back space. %s".formatted(disk.name(), why);
    };
  }

  private static String reasonOf(Throwable e) {
    return e instanceof RefusedException refused
        ? refused.reason()
        : String.valueOf(e.getMessage());
  }
}
