package io.sarsen.manager.history;

import java.util.Map;
import java.util.Set;

/** Where histories outlive a restart. Losing them only makes admission conservative. */
public interface HistoryStore extends AutoCloseable {

  /** Keeps nothing. */
  HistoryStore NONE =
      new HistoryStore() {
        @Override
        public Map<String, byte[]> load() {
          return Map.of();
        }

        @Override
        public void save(Map<String, byte[]> changed, Set<String> removed) {}

        @Override
        public void close() {}
      };

  /** What the last process left. It is called once, first, and may take seconds. */
  Map<String, byte[]> load();

  void save(Map<String, byte[]> changed, Set<String> removed);

  @Override
  void close();
}
