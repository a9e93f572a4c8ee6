package io.sarsen.server.simulation;

import io.sarsen.volume.mirror.Timers;
import java.time.Instant;
import java.time.InstantSource;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.Set;
import java.util.SplittableRandom;

/** Simulated time, chance and the network. Everything runs on the caller's thread. */
final class World implements InstantSource {
  static final long MS = 1_000_000;
  static final long SECOND = 1000 * MS;

  private record Event(long atNs, long number, Runnable task) {}

  /** One run of a program. Its timers die with it, and wait while it is paused. */
  final class Process implements Timers {
    final String name;
    boolean alive = true;
    final List<Runnable> orphans = new ArrayList<>();
    long pausedUntilNs;

    Process(String name) {
      this.name = name;
    }

    boolean runs() {
      return alive && pausedUntilNs <= nowNs;
    }

    @Override
    public long nowNs() {
      return nowNs;
    }

    @Override
    public void schedule(long delayNs, Runnable task) {
      after(
          delayNs,
          () -> {
            if (runs()) {
              task.run();
            } else if (alive) {
              schedule(pausedUntilNs - nowNs, task);
            } else {
              orphans.add(task);
            }
          });
    }

    void every(long intervalNs, Runnable task) {
      schedule(
          intervalNs,
          () -> {
            every(intervalNs, task);
            task.run();
          });
    }
  }

  final Random random;
  final Set<Defect> defects;
  final ArrayDeque<String> story = new ArrayDeque<>();
  long nowNs = 1000 * SECOND;
  boolean calm;
  private final PriorityQueue<Event> events =
      new PriorityQueue<>(Comparator.comparingLong(Event::atNs).thenComparingLong(Event::number));
  private final Map<String, Long> cutUntilNs = new HashMap<>();
  private long numbers;

  /** Faults that a test plants in the product, at its seams, to show that they are found. */
  enum Defect {
    /** A gateway goes on without a failed copy before the catalog knows. */
    ACKNOWLEDGES_BEFORE_THE_COMMIT,
    /** Marks in the write-intent bitmap are not stored. */
    KEEPS_NO_BITMAP,

    /** A node goes on serving a gateway that has been fenced. */
    DOES_NOT_FENCE
  }

  World(long seed, Set<Defect> defects) {
    random = new Random(new SplittableRandom(seed).nextLong());
    this.defects = defects;
  }

  @Override
  public Instant instant() {
    return Instant.EPOCH.plusNanos(nowNs);
  }

  void after(long delayNs, Runnable task) {
    events.add(new Event(nowNs + delayNs, numbers++, task));
  }

  void runFor(long durationNs) {
    long endNs = nowNs + durationNs;
    while (!events.isEmpty() && events.peek().atNs() <= endNs) {
      Event next = events.remove();
      nowNs = next.atNs();
      next.task().run();
    }
    nowNs = endNs;
  }

  /** Ends the run, also from within a future, which would swallow an exception. */
  void fail(String why) {
    after(
        0,
        () -> {
          throw new AssertionError(why);
        });
  }

  boolean chance(double probability) {
    return random.nextDouble() < probability;
  }

  <T> T pick(List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** Mostly short, and now and then very late. */
  long delayNs() {
    return random.nextLong(!calm && chance(0.003) ? 3 * SECOND : chance(0.1) ? 60 * MS : 5 * MS);
  }

  /** In one direction only. */
  void cut(String from, String to, long durationNs) {
    cutUntilNs.put(from + ">" + to, nowNs + durationNs);
  }

  boolean carries(String from, String to) {
    return cutUntilNs.getOrDefault(from + ">" + to, 0L) <= nowNs;
  }

  boolean connects(String one, String other) {
    return carries(one, other) && carries(other, one);
  }

  void tell(String what) {
    story.add("%9.3f %s".formatted(nowNs / 1e9, what));
  }
}
