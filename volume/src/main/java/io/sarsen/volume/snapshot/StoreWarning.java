package io.sarsen.volume.snapshot;

import io.sarsen.volume.steps.Timers;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Why a store's work is held up. Whatever is held up is tried again, and so renews the warning. */
final class StoreWarning {

  private static final Logger LOG = LoggerFactory.getLogger(StoreWarning.class);
  private static final long LIFE_NS = 10_000_000_000L;

  private final String disk;
  private final Timers timers;
  private @Nullable String text;
  private long raisedAtNs;

  StoreWarning(StoreContext context) {
    disk = context.name();
    timers = context.timers();
  }

  /** Takes whole sentences. Only the first of a spell of warnings is logged. */
  void raise(String sentences) {
    if (current() == null) {
      LOG.warn("Disk {}: {}", disk, sentences);
    }
    text = sentences;
    raisedAtNs = timers.nowNs();
  }

  @Nullable String current() {
    return timers.nowNs() - raisedAtNs < LIFE_NS ? text : null;
  }
}
