package io.sarsen.server.simulation.runtime;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Simulated time and chance. Everything in it runs on the thread that made it. */
public final class World implements AutoCloseable {
  public static final long MS = 1_000_000;
  public static final long SECOND = 1000 * MS;

  private static final ThreadLocal<World> CURRENT = new ThreadLocal<>();
  private static final long MAX_EVENTS = 3_000_000;

  private record Event(long atNs, long number, Runnable task) implements Comparable<Event> {
    @Override
    public int compareTo(Event other) {
      return atNs == other.atNs
          ? Long.compare(number, other.number)
          : Long.compare(atNs, other.atNs);
    }
  }

  public final SplittableRandom random;

  /** The kinds of thing that have happened, by which a test sees what the seeds cover. */
  public final Set<String> reached = new TreeSet<>();

  public final List<String> story = new ArrayList<>();

  /** While it is, no message is very late and no answer is lost. */
  public boolean calm = true;

  final Map<Object, Monitor> monitors = new IdentityHashMap<>();
  final List<ByteBuf> buffers = new ArrayList<>();

  /** Where the running code is. A task of an event loop has no fiber. */
  SimulatedProcess process;

  Fiber fiber;

  private final boolean narrated;
  private final PriorityQueue<Event> events = new PriorityQueue<>();
  private long nowNs = 1000 * SECOND;
  private long numbers;
  private AssertionError failure;

  /** Is told of each pool that checksums blame for a bad block. */
  public Consumer<String> onAlarm = _ -> {};

  public boolean checksumsSkipASector;

  /** Only a {@code narrated} one has a story, which takes longer to write than to happen. */
  public World(long seed, boolean narrated) {
    random = new SplittableRandom(seed);
    this.narrated = narrated;
    CURRENT.set(this);
  }

  public static World current() {
    return CURRENT.get();
  }

  public long nowNs() {
    return nowNs;
  }

  /** A reading takes time, so that code which spins on the clock comes to an end. */
  long readClock() {
    return nowNs += 20;
  }

  public void after(long delayNs, Runnable task) {
    events.add(new Event(nowNs + Math.max(0, delayNs), numbers++, task));
  }

  public void every(long intervalNs, Runnable task) {
    after(
        intervalNs,
        () -> {
          every(intervalNs, task);
          task.run();
        });
  }

  public void runFor(long durationNs) {
    long endNs = nowNs + durationNs;
    while (failure == null && !events.isEmpty() && events.peek().atNs() <= endNs) {
      Event next = events.remove();
      nowNs = Math.max(nowNs, next.atNs());
      next.task().run();
      if (numbers > MAX_EVENTS) {
        fail("some work repeats without a pause");
      }
    }
    if (failure != null) {
      throw failure;
    }
    nowNs = Math.max(nowNs, endNs);
  }

  /** Ends the run, also from within a future, which would swallow an exception. */
  public void fail(String why) {
    fail(why, null);
  }

  void fail(String why, Throwable cause) {
    if (failure == null) {
      failure = new AssertionError(why, cause);
      tell(() -> "FAILED: " + why);
    }
  }

  public boolean chance(double probability) {
    return random.nextDouble() < probability;
  }

  public <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Of a message or a device: mostly short, and now and then very long. */
  public long delayNs() {
    return random.nextLong(!calm && chance(0.003) ? 3 * SECOND : chance(0.1) ? 60 * MS : 5 * MS);
  }

  public void tell(Supplier<String> what) {
    if (narrated) {
      story.add("%9.3f %s".formatted(nowNs / 1e9, what.get()));
    }
  }

  /** Releases the buffers that its processes still hold. */
  @Override
  public void close() {
    for (ByteBuf buffer : buffers) {
      if (buffer.refCnt() > 0) {
        buffer.release(buffer.refCnt());
      }
    }
    CURRENT.remove();
  }
}
