package io.sarsen.server.simulation.runtime;

import java.util.ArrayList;
import java.util.List;

/** The lock of an object, for fibers. To the JVM they are all one thread. */
public final class Monitor {
  private final World world;
  private final List<Runnable> entering = new ArrayList<>();
  private final List<Runnable> waiting = new ArrayList<>();
  private Fiber owner;
  private int depth;

  private Monitor(World world) {
    this.world = world;
  }

  /** The start of a synchronized block or method. */
  public static void enter(Object lock) {
    of(lock).acquire(1);
  }

  public static void exit(Object lock) {
    Monitor monitor = of(lock);
    if (--monitor.depth == 0) {
      wakeAll(monitor.entering);
    }
  }

  @Replaces(Thread.class)
  public static boolean holdsLock(Object lock) {
    return of(lock).isMine();
  }

  @Replaces(value = Object.class, method = "wait")
  public static void await(Object lock) {
    of(lock).awaitNotice(Fiber.FOR_EVER);
  }

  @Replaces(value = Object.class, method = "wait")
  public static void await(Object lock, long millis) {
    of(lock).awaitNotice(SimulatedProcess.current().lateBy(millis * World.MS));
  }

  @Replaces(Object.class)
  public static void notifyAll(Object lock) {
    wakeAll(of(lock).waiting);
  }

  private static Monitor of(Object lock) {
    World world = World.current();
    Monitor known = world.monitors.get(lock);
    return known != null ? known : world.monitors.computeIfAbsent(lock, _ -> new Monitor(world));
  }

  private boolean isMine() {
    return depth > 0 && owner == world.fiber;
  }

  private void acquire(int times) {
    while (depth > 0 && !isMine()) {
      Fiber.block(Fiber.FOR_EVER, entering::add);
    }
    owner = world.fiber;
    depth += times;
  }

  private void awaitNotice(long timeoutNs) {
    if (!isMine()) {
      throw new IllegalMonitorStateException();
    }
    int times = depth;
    depth = 0;
    wakeAll(entering);
    Fiber.block(timeoutNs, waiting::add);
    acquire(times);
  }

  private static void wakeAll(List<Runnable> fibers) {
    if (!fibers.isEmpty()) {
      fibers.forEach(Runnable::run);
      fibers.clear();
    }
  }
}
