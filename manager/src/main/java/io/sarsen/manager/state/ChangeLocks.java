package io.sarsen.manager.state;

import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.Names;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** The disks and pools that a slow change is under way on. A second one is turned away. */
public final class ChangeLocks {

  private final Set<String> claimed = ConcurrentHashMap.newKeySet();

  public <T> T holding(String kind, String name, Supplier<T> change) {
    String key = kind + " " + Names.check(kind, name).toLowerCase(Locale.ROOT);
    if (!claimed.add(key)) {
      throw new ManagerException(
          Problem.Kind.IN_USE,
          "Another change to %s %s is under way. Try again when it ends.".formatted(kind, name));
    }
    try {
      return change.get();
    } finally {
      claimed.remove(key);
    }
  }
}
