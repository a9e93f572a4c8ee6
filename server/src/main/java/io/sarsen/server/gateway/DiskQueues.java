package io.sarsen.server.gateway;

import static java.util.Objects.requireNonNull;

import io.sarsen.catalog.control.ManagerException;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Executors;
import org.jspecify.annotations.Nullable;

/**
 * A queue of changes for each disk. One disk's changes run in order, and may block without holding
 * up any other disk's. Thread-safe.
 */
final class DiskQueues {
  /** The most changes that one disk can have waiting or under way. */
  static final int MAX_LENGTH = 16;

  private final Executor threads = Executors.newVirtualThreadPerTaskExecutor();

  /** Only the disks that have a change waiting or under way are here. */
  private final Map<String, Deque<CompletableFuture<?>>> queues = new HashMap<>();

  /** Queues a change, and returns its outcome. It throws UNAVAILABLE if the queue is full. */
  synchronized CompletableFuture<?> submit(String disk, Runnable change) {
    Deque<CompletableFuture<?>> queue = queues.computeIfAbsent(disk, _ -> new ArrayDeque<>());
    if (queue.size() == MAX_LENGTH) {
      throw ManagerException.unavailable(
          "Disk %s has %d changes waiting at its gateway, which is the limit. Try again."
              .formatted(disk, MAX_LENGTH));
    }
    CompletableFuture<?> outcome =
        ended(queue.peekLast()).thenRunAsync(() -> run(disk, change), threads);
    queue.add(outcome);
    return outcome;
  }

  /** Waits for the changes that are queued now, whatever their outcome. */
  void awaitQueued() {
    lastChanges().forEach(change -> ended(change).join());
  }

  private void run(String disk, Runnable change) {
    try {
      change.run();
    } finally {
      removeFirst(disk);
    }
  }

  private synchronized void removeFirst(String disk) {
    Deque<CompletableFuture<?>> queue = requireNonNull(queues.get(disk));
    var _ = queue.removeFirst();
    if (queue.isEmpty()) {
      queues.remove(disk);
    }
  }

  private synchronized List<CompletableFuture<?>> lastChanges() {
    return queues.values().stream().<CompletableFuture<?>>map(Deque::getLast).toList();
  }

  private static CompletableFuture<?> ended(@Nullable CompletableFuture<?> change) {
    return change == null
        ? CompletableFuture.completedFuture(null)
        : change.exceptionally(_ -> null);
  }
}
