package io.sarsen.storage;

import static java.util.Objects.requireNonNull;

import io.netty.buffer.Unpooled;
import org.jspecify.annotations.Nullable;

/**
 * A request that a layer makes in order to serve another, the <em>whole</em>. From when a part is
 * first submitted or {@linkplain #guard guarded}, the whole waits for it, and the whole is answered
 * with its last part. A layer that needs state for a request, or has work to do on the answer,
 * extends this class. A layer below may change its offset, which saves making another part.
 */
public class Part extends IoRequest {
  /** The whole's part before it, or while it is idle the next idle part of its supply. */
  @Nullable Part earlierPart;

  /** Takes it back for its next use. Null if it is to have none. */
  @Nullable Parts<?> supply;

  private @Nullable Part laterPart;
  private @Nullable IoRequest whole;
  private boolean underWay;

  /** Makes this a part that asks for all that the whole does. */
  public final void cover(IoRequest request) {
    whole = request;
    askAs(request);
    timing = request.timing;
    copies = 1;
  }

  /**
   * Narrows a part that covers the whole to so many of its bytes, at an address of the layer below.
   */
  public final Part narrow(long bytesIntoWhole, long bytes, long offsetBelow) {
    if (bytes != length) {
      portion = portion * bytes / length;
      replaceable = false;
    }
    dataIndex += (int) bytesIntoWhole;
    length = bytes;
    offset = offsetBelow;
    return this;
  }

  /**
   * Does the layer's work on the answer, and returns the status to pass up. If it throws, that is
   * FAILED.
   */
  protected IoStatus ended(IoStatus status) {
    return status;
  }

  /**
   * Keeps the object from being used again, for a layer that may still refer to it after its end.
   */
  protected final void neverReuse() {
    supply = null;
  }

  /** Returns the request that it serves. It has none once it has ended. */
  protected final IoRequest whole() {
    return requireNonNull(whole);
  }

  @Override
  protected void onAnswer(IoStatus status) {
    finish(status);
  }

  /** Passes the answer to the whole, on the whole's thread. A second answer is ignored. */
  protected final void finish(IoStatus status) {
    IoRequest request = whole;
    if (request == null) {
      return;
    }
    join();
    whole = null;
    IoStatus result = IoStatus.FAILED;
    try {
      result = ended(status);
    } catch (RuntimeException | Error e) {
      neverReuse();
      log(e);
    }
    request.mapped = mapped;
    request.runBytes = runBytes;
    request.copies = copies;
    request.integrity = integrity == Integrity.SOUND ? request.integrity : integrity;
    if (replacement != null) {
      request.replacement = replacement;
      replacement = null;
    }
    leave(request);
    request.complete(result);
    request.release();
  }

  @Override
  final void hold() {
    super.hold();
    join();
  }

  /** Makes the whole wait for it. A part that is not sent at once must call this. */
  protected final void join() {
    if (!underWay && whole != null) {
      underWay = true;
      whole.hold();
      earlierPart = whole.lastPart;
      if (earlierPart != null) {
        earlierPart.laterPart = this;
      }
      whole.lastPart = this;
    }
  }

  /** Fails it for good, since the layer that threw may yet answer it. */
  @Override
  final void fail(Throwable thrown) {
    neverReuse();
    super.fail(thrown);
  }

  private void leave(IoRequest request) {
    if (earlierPart != null) {
      earlierPart.laterPart = laterPart;
    }
    if (laterPart != null) {
      laterPart.earlierPart = earlierPart;
    } else {
      request.lastPart = earlierPart;
    }
    earlierPart = null;
    laterPart = null;
    underWay = false;
    data = Unpooled.EMPTY_BUFFER;
    if (supply != null) {
      supply.takeBack(this);
    }
  }
}
