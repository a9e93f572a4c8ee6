package io.sarsen.gateway;

import io.netty.util.ResourceLeakDetector;
import io.netty.util.ResourceLeakTracker;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/**
 * Netty's leak detector for this module's tests. It tracks every buffer, as the paranoid level
 * does, and can tell at once which are unreleased, with no wait for the garbage collector.
 */
public final class BufferLeaks<T> extends ResourceLeakDetector<T> {

  private static final Set<Tracker<?>> OPEN = ConcurrentHashMap.newKeySet();

  public BufferLeaks(Class<?> type, int samplingInterval) {
    super(type, samplingInterval);
  }

  /** Netty asks for this form too. */
  public BufferLeaks(Class<?> type, int samplingInterval, long maxActive) {
    this(type, samplingInterval);
  }

  static void clear() {
    OPEN.clear();
  }

  static List<String> unreleased() {
    return OPEN.stream().map(tracker -> tracker.resource.toString()).toList();
  }

  @Override
  public ResourceLeakTracker<T> track(T resource) {
    Tracker<T> tracker = new Tracker<>(resource);
    OPEN.add(tracker);
    return tracker;
  }

  @Override
  public ResourceLeakTracker<T> trackForcibly(T resource) {
    return track(resource);
  }

  private static final class Tracker<T> implements ResourceLeakTracker<T> {

    private final T resource;

    Tracker(T resource) {
      this.resource = resource;
    }

    @Override
    public void record() {}

    @Override
    public void record(Object hint) {}

    @Override
    public boolean close(T released) {
      OPEN.remove(this);
      return true;
    }
  }
}
