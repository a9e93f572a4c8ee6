package io.sarsen.manager.state;

import io.sarsen.catalog.Names;
import io.sarsen.catalog.control.ManagerException;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.Supplier;

/**
 * A lock for each disk or pool, held during a slow change. A concurrent change is refused, unless
 * the first is the manager's own and ends soon.
 */
public final class ChangeLocks {

  private static final long PATIENCE_SECONDS = 60;

  /** Completes when a change of the manager's own ends. An admin's has none. */
  private final Map<String, Optional<CompletableFuture<?>>> claimed = new ConcurrentHashMap<>();

  /** The names whose holders let a change go on beside their own. */
  private final Set<String> lent = ConcurrentHashMap.newKeySet();

  private final String kind;

  public ChangeLocks(String kind) {
    this.kind = kind;
  }

  public <T> T holding(String name, Supplier<T> change) {
    String key = Names.check(kind, name).toLowerCase(Locale.ROOT);
    for (var holder = claimed.putIfAbsent(key, Optional.empty());
        holder != null;
        holder = claimed.putIfAbsent(key, Optional.empty())) {
      if (holder.isEmpty()
          || holder
              .get()
              .copy()
              .orTimeout(PATIENCE_SECONDS, TimeUnit.SECONDS)
              .handle((_, thrown) -> thrown != null)
              .join()) {
        throw ManagerException.inUse(
            "Another change to %s %s is under way. Try again when it ends.".formatted(kind, name));
      }
    }
    try {
      return change.get();
    } finally {
      claimed.remove(key);
    }
  }

  /** The holder runs a long step, during which {@link #tryWhileLent} may start others. */
  public <T> T lending(String name, Supplier<T> step) {
    lent.add(name);
    try {
      return step.get();
    } finally {
      synchronized (lent) {
        lent.remove(name);
      }
      claimed.getOrDefault(besideKey(name), Optional.empty()).ifPresent(CompletableFuture::join);
    }
  }

  /** Starts one change at a time beside a holder that is {@link #lending}, which outlasts it. */
  public void tryWhileLent(String name, Executor executor, Runnable change) {
    synchronized (lent) {
      if (lent.contains(name)) {
        tryInBackground(besideKey(name), executor, change);
      }
    }
  }

  private static String besideKey(String name) {
    return name.toLowerCase(Locale.ROOT) + "/beside";
  }

  /** Starts a change of the manager's own, unless any is under way. */
  public void tryInBackground(String name, Executor executor, Runnable change) {
    String key = name.toLowerCase(Locale.ROOT);
    CompletableFuture<?> ended = new CompletableFuture<>();
    if (claimed.putIfAbsent(key, Optional.of(ended)) == null) {
      executor.execute(
          () -> {
            try {
              change.run();
            } finally {
              claimed.remove(key);
              ended.complete(null);
            }
          });
    }
  }
}
