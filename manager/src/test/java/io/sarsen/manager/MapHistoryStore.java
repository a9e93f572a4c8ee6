package io.sarsen.manager;

import io.sarsen.manager.history.HistoryStore;
import java.util.Map;
import java.util.Set;

/** Keeps histories in a map that outlives a manager. */
record MapHistoryStore(Map<String, byte[]> histories) implements HistoryStore {
  @Override
  public Map<String, byte[]> load() {
    return Map.copyOf(histories);
  }

  @Override
  public void save(Map<String, byte[]> changed, Set<String> removed) {
    histories.putAll(changed);
    histories.keySet().removeAll(removed);
  }

  @Override
  public void close() {}
}
