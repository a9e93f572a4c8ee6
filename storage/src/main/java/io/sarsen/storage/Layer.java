package io.sarsen.storage;

import java.util.concurrent.Executor;
import java.util.function.Consumer;

/**
 * One layer of a disk's data path, from the volume that SCSI sees down to a pool. One thread owns
 * it.
 *
 * <p>A layer does one of three things with a request: it {@linkplain IoRequest#complete completes}
 * it, submits it unchanged to the layer below, or sends {@link Part}s of it. A layer that has to
 * remember a request keeps a part, never the request itself.
 */
public interface Layer {

  /** Returns a layer that starts each request with this code. */
  static Layer of(Executor thread, Consumer<IoRequest> start) {
    return new Layer() {
      @Override
      public void start(IoRequest request) {
        start.accept(request);
      }

      @Override
      public Executor executor() {
        return thread;
      }
    };
  }

  /**
   * Hands a request to this layer. It is answered exactly once, on the layer's thread, and not
   * before this method returns. If the layer throws, the answer is {@link IoStatus#FAILED}.
   */
  default void submit(IoRequest request) {
    request.startIn(this);
  }

  /**
   * Does the layer's own work on a new request, without blocking. Only {@link #submit} calls it.
   */
  void start(IoRequest request);

  /**
   * Returns the layer's thread, which delivers later the answers that {@link #start} gives at once.
   */
  Executor executor();
}
