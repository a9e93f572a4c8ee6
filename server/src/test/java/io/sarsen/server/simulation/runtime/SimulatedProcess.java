package io.sarsen.server.simulation.runtime;

import io.netty.channel.EventLoop;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;

/** One run of a program. Its threads and timers die with it, and wait while it is paused. */
public final class SimulatedProcess {
  public final World world;
  public final String name;
  public final EventLoop loop = new SimulatedExecutor(this, this::post);

  private final Map<Class<?>, Object> parts = new HashMap<>();
  private final ArrayDeque<Runnable> overdue = new ArrayDeque<>();
  private boolean alive = true;
  private boolean paused;

  public SimulatedProcess(World world, String name) {
    this.world = world;
    this.name = name;
  }

  public static SimulatedProcess current() {
    return World.current().process;
  }

  /** Keeps a stand-in where the calls that it {@link Replaces} can find it. */
  public <T> T add(T part) {
    parts.put(part.getClass(), part);
    return part;
  }

  public <T> T part(Class<T> type) {
    return type.cast(parts.get(type));
  }

  public boolean isAlive() {
    return alive;
  }

  public boolean runs() {
    return alive && !paused;
  }

  public void kill() {
    alive = false;
  }

  public void pause() {
    paused = true;
  }

  public void resume() {
    paused = false;
    while (runs() && !overdue.isEmpty()) {
      run(overdue.remove());
    }
  }

  /** Has a task that never blocks run soon. Such tasks keep their order. */
  public void post(Runnable task) {
    schedule(0, task);
  }

  public void schedule(long delayNs, Runnable task) {
    world.after(delayNs, () -> run(task));
  }

  /** Starts a thread. */
  public void spawn(Runnable work) {
    new Fiber(this, work).wake();
  }

  /** Repeats some work on a thread. Like a real timer it may be late, which also saves CPU time. */
  public void repeat(long pauseNs, Runnable work) {
    schedule(
        lateBy(pauseNs),
        () ->
            new Fiber(
                    this,
                    () -> {
                      work.run();
                      repeat(pauseNs, work);
                    })
                .run());
  }

  long lateBy(long pauseNs) {
    return pauseNs + world.random.nextLong(800 * World.MS);
  }

  private void run(Runnable task) {
    if (runs()) {
      world.process = this;
      try {
        task.run();
      } catch (RuntimeException | AssertionError e) {
        world.fail("nothing in " + name + " catches " + Bugs.describe(e), e);
      }
      world.process = null;
    } else if (alive) {
      overdue.add(task);
    }
  }
}
