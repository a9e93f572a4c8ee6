package io.sarsen.planner.simulation;

import io.sarsen.scheduler.PoolProfile;
import org.jspecify.annotations.Nullable;

/** What lies below level 1 in a simulation. Each serves one simulation. */
public abstract sealed class PoolModel permits SingleServer, ModelledArray {

  /** What calibration would find while it runs at its full speed. */
  public abstract PoolProfile profile();

  abstract void submit(Request request, long nowNs);

  /** When a device next finishes something, or {@code PoolScheduler.NEVER}. */
  abstract long nextFinishNs();

  /** Moves on to that moment, and gives the request if all of it is now done. */
  abstract @Nullable Request finish();
}
