package io.sarsen.storage;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * One layer's supply of parts. Each comes back when it has ended, so that steady I/O allocates
 * nothing.
 *
 * @param <P> the layer's kind of part
 */
public final class Parts<P extends Part> {
  private static final int MAX_IDLE = 256;

  private final Supplier<P> factory;
  private @Nullable Part newestIdle;
  private int idle;

  public Parts(Supplier<P> factory) {
    this.factory = factory;
  }

  /** Returns a part that covers all of a request. */
  @SuppressWarnings("unchecked") // Only parts from the factory come back.
  public P of(IoRequest whole) {
    P part = (P) newestIdle;
    if (part == null) {
      part = factory.get();
      part.supply = this;
    } else {
      newestIdle = part.earlierPart;
      idle--;
    }
    part.cover(whole);
    return part;
  }

  void takeBack(Part part) {
    if (idle < MAX_IDLE) {
      part.earlierPart = newestIdle;
      newestIdle = part;
      idle++;
    }
  }
}
