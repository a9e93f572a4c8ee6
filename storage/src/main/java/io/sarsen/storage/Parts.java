package io.sarsen.storage;

import java.util.ArrayDeque;
import java.util.function.Supplier;

/**
 * One layer's supply of parts. Each comes back when it has ended, so that steady I/O allocates
 * nothing.
 *
 * @param <P> the layer's kind of part
 */
public final class Parts<P extends Part> {
  private static final int MAX_IDLE = 256;

  private final Supplier<P> factory;
  private final ArrayDeque<P> idle = new ArrayDeque<>();

  public Parts(Supplier<P> factory) {
    this.factory = factory;
  }

  /** Returns a part that covers all of a request. */
  public P of(IoRequest whole) {
    P part = idle.isEmpty() ? create() : idle.pop();
    part.cover(whole);
    return part;
  }

  private P create() {
    P part = factory.get();
    part.recycler =
        () -> {
          if (idle.size() < MAX_IDLE) {
            idle.push(part);
          }
        };
    return part;
  }
}
