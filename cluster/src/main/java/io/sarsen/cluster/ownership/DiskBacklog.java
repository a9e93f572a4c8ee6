package io.sarsen.cluster.ownership;

import static java.util.Objects.requireNonNullElse;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The disks that a portal does not yet show as the catalog has them. A disk is here while a change
 * to it is due or queued, and a change that fails is due again. Thread-safe.
 */
final class DiskBacklog {
  private static final Logger LOG = LoggerFactory.getLogger(DiskBacklog.class);

  /** A disk that has been here for this long is no longer waited for. */
  static final long TIMEOUT_NS = 3_000_000_000L;

  private static final class Entry {
    final long sinceNs;
    boolean due;
    int unfinishedChanges;

    Entry(long sinceNs) {
      this.sinceNs = sinceNs;
    }
  }

  private final LongSupplier nanoClock;
  private final Map<String, Entry> entries = new HashMap<>();

  DiskBacklog(LongSupplier nanoClock) {
    this.nanoClock = nanoClock;
  }

  synchronized void makeDue(String disk) {
    entry(disk).due = true;
  }

  /** Takes a step for each disk that is due. The disk stays due if that returns false or throws. */
  void runDue(Predicate<String> step) {
    for (String disk : takeDue()) {
      try {
        end(disk, step.test(disk));
      } catch (RuntimeException e) {
        fail(disk, e);
      }
    }
  }

  /** Keeps a disk here until a change that has been queued for it has succeeded. */
  synchronized void track(String disk, CompletableFuture<?> change) {
    entry(disk).unfinishedChanges++;
    var _ =
        change.whenComplete(
            (_, failure) -> {
              if (failure == null) {
                end(disk, true);
              } else {
                fail(disk, requireNonNullElse(failure.getCause(), failure));
              }
            });
  }

  /** Whether one of these disks is here, and is still waited for. */
  synchronized boolean holdsAny(Predicate<String> disks) {
    long nowNs = nanoClock.getAsLong();
    return entries.entrySet().stream()
        .anyMatch(
            each -> nowNs - each.getValue().sinceNs < TIMEOUT_NS && disks.test(each.getKey()));
  }

  /** Waits until none of these disks is here, for at most {@link #TIMEOUT_NS}. */
  synchronized void await(Predicate<String> disks) {
    long startNs = nanoClock.getAsLong();
    try {
      while (holdsAny(disks) && nanoClock.getAsLong() - startNs < TIMEOUT_NS) {
        wait(100);
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  /** Returns the disks that are due, and counts the step for each as an unfinished change. */
  private synchronized List<String> takeDue() {
    List<String> due = entries.keySet().stream().filter(disk -> entry(disk).due).toList();
    for (String disk : due) {
      entry(disk).due = false;
      entry(disk).unfinishedChanges++;
    }
    return due;
  }

  private void fail(String disk, Throwable why) {
    LOG.warn("Disk {} cannot be served yet: {}", disk, why.getMessage());
    end(disk, false);
  }

  private synchronized void end(String disk, boolean done) {
    Entry entry = entry(disk);
    entry.due |= !done;
    if (--entry.unfinishedChanges == 0 && !entry.due) {
      entries.remove(disk);
      notifyAll();
    }
  }

  private Entry entry(String disk) {
    return entries.computeIfAbsent(disk, _ -> new Entry(nanoClock.getAsLong()));
  }
}
