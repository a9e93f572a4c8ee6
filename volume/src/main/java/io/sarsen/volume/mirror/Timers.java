package io.sarsen.volume.mirror;

/** The clock and the timers of the one thread that owns a disk. */
public interface Timers {
  long nowNs();

  void schedule(long delayNs, Runnable task);
}
