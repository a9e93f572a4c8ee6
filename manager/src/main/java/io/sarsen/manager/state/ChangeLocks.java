package io.sarsen.manager.state;

import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.catalog.Names;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** A lock for each disk or pool, held during a slow change. A concurrent change is refused. */
public final class ChangeLocks {

  private final Set<String> claimed = ConcurrentHashMap.newKeySet();

  private final String kind;

  public ChangeLocks(String kind) {
    this.kind = kind;
  }

  public <T> T holding(String name, Supplier<T> change) {
    String key = Names.check(kind, name).toLowerCase(Locale.ROOT);
    if (!claimed.add(key)) {
      throw ManagerException.inUse(
          "Another change to %s %s is under way. Try again when it ends.".formatted(kind, name));
    }
    try {
      return change.get();
    } finally {
      claimed.remove(key);
    }
  }
}
