package io.sarsen.manager.state;

import io.sarsen.catalog.Names;
import io.sarsen.catalog.control.ManagerException;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;

/** Lets one admin command at a time work on a disk or a pool, and refuses a second. */
public final class CommandLocks {
  private final Set<String> held = ConcurrentHashMap.newKeySet();
  private final String kind;

  /** Makes the locks for one kind of thing, "disk" or "pool", which messages name. */
  public CommandLocks(String kind) {
    this.kind = kind;
  }

  public <T> T holding(String name, Supplier<T> command) {
    String key = Names.check(kind, name).toLowerCase(Locale.ROOT);
    if (!held.add(key)) {
      throw busy(name);
    }
    try {
      return command.get();
    } finally {
      held.remove(key);
    }
  }

  /** Runs a command with the locks of all these names. */
  public <T> T holdingAll(List<String> names, Supplier<T> command) {
    return names.isEmpty()
        ? command.get()
        : holding(names.getFirst(), () -> holdingAll(names.subList(1, names.size()), command));
  }

  public boolean isHeld(String name) {
    return held.contains(name.toLowerCase(Locale.ROOT));
  }

  ManagerException busy(String name) {
    return ManagerException.inUse(
        "Another change to %s %s is under way. Try again when it ends.".formatted(kind, name));
  }
}
