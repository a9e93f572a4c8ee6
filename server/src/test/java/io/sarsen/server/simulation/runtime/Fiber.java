package io.sarsen.server.simulation.runtime;

import static java.lang.invoke.MethodType.methodType;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandles;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/**
 * A thread of a simulated process. It runs until it blocks, and the seed says when it goes on.
 *
 * <p>It is the continuation that the JDK's virtual threads are made of. Those themselves would not
 * do, since the JDK schedules them.
 */
public final class Fiber {
  public static final long FOR_EVER = Long.MAX_VALUE;

  private static final long MAX_WAKING_NS = 200_000;
  private static final MethodHandle CREATE;
  private static final MethodHandle RUN;
  private static final MethodHandle YIELD;

  static {
    try {
      Class<?> type = Class.forName("jdk.internal.vm.Continuation");
      Class<?> scopeType = Class.forName("jdk.internal.vm.ContinuationScope");
      Object scope = scopeType.getConstructor(String.class).newInstance("simulation");
      MethodHandles.Lookup lookup = MethodHandles.lookup();
      CREATE =
          lookup
              .findConstructor(type, methodType(void.class, scopeType, Runnable.class))
              .bindTo(scope);
      RUN = lookup.findVirtual(type, "run", methodType(void.class));
      YIELD = lookup.findStatic(type, "yield", methodType(boolean.class, scopeType)).bindTo(scope);
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(
          "Run with --add-exports java.base/jdk.internal.vm=ALL-UNNAMED.", e);
    }
  }

  private final SimulatedProcess process;
  private final Object continuation;
  private int wakings;

  Fiber(SimulatedProcess process, Runnable work) {
    this.process = process;
    try {
      continuation = CREATE.invoke(work);
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  public static void sleep(long durationNs) {
    block(durationNs, _ -> {});
  }

  /** Says whether the future has completed within the time. */
  public static boolean await(CompletableFuture<?> future, long timeoutNs) {
    if (!future.isDone()) {
      block(timeoutNs, wake -> future.whenComplete((_, _) -> wake.run()));
    }
    return future.isDone();
  }

  /** Blocks until the time is up, or until someone runs what {@code enlist} is given. */
  static void block(long timeoutNs, Consumer<Runnable> enlist) {
    World world = World.current();
    Fiber self = world.fiber;
    if (self == null) {
      throw new IllegalStateException("an event loop blocks");
    }
    int before = self.wakings;
    Runnable wake =
        () -> {
          if (self.wakings == before) {
            self.wake();
          }
        };
    enlist.accept(wake);
    if (timeoutNs != FOR_EVER) {
      world.after(timeoutNs, wake);
    }
    try {
      YIELD.invoke();
    } catch (Throwable e) {
      throw unchecked(e);
    }
  }

  void wake() {
    wakings++;
    process.schedule(process.world.random.nextLong(MAX_WAKING_NS), this::run);
  }

  void run() {
    process.world.fiber = this;
    try {
      RUN.invoke(continuation);
    } catch (Throwable e) {
      throw unchecked(e);
    } finally {
      process.world.fiber = null;
    }
  }

  private static RuntimeException unchecked(Throwable thrown) {
    if (thrown instanceof Error error) {
      throw error;
    }
    return thrown instanceof RuntimeException known ? known : new IllegalStateException(thrown);
  }
}
