package io.sarsen.gateway.session;

import io.netty.buffer.ByteBuf;
import io.netty.util.concurrent.FastThreadLocal;
import io.sarsen.storage.IoBuffers;
import java.util.ArrayDeque;
import java.util.List;
import java.util.stream.Stream;

/**
 * The buffers of tasks. Each event loop keeps up to 3 MiB of small ones for its next tasks, since
 * the allocator takes a twentieth of a small request's time.
 */
final class TaskBuffers {
  private static final int SIZES = 2;
  private static final int KEPT_OF_EACH = 256;

  private static final FastThreadLocal<TaskBuffers> OWN =
      new FastThreadLocal<>() {
        @Override
        protected TaskBuffers initialValue() {
          return new TaskBuffers();
        }

        @Override
        protected void onRemoval(TaskBuffers buffers) {
          buffers.byPages.forEach(kept -> kept.forEach(ByteBuf::release));
        }
      };

  private final List<ArrayDeque<ByteBuf>> byPages =
      Stream.generate(ArrayDeque<ByteBuf>::new).limit(SIZES).toList();

  private TaskBuffers() {}

  /** As {@link IoBuffers#allocate}. */
  static ByteBuf allocate(int bytes) {
    ByteBuf kept = isKept(bytes) ? keptOf(bytes).poll() : null;
    return kept == null ? IoBuffers.allocate(bytes) : kept.clear();
  }

  /** One that a socket or a stalled device still holds is not used again. */
  static void release(ByteBuf buffer) {
    int bytes = buffer.capacity();
    if (isKept(bytes) && buffer.refCnt() == 1 && keptOf(bytes).size() < KEPT_OF_EACH) {
      keptOf(bytes).push(buffer);
    } else {
      buffer.release();
    }
  }

  private static boolean isKept(int bytes) {
    return bytes > 0 && bytes <= SIZES * IoBuffers.ALIGNMENT && bytes % IoBuffers.ALIGNMENT == 0;
  }

  private static ArrayDeque<ByteBuf> keptOf(int bytes) {
    return OWN.get().byPages.get(bytes / IoBuffers.ALIGNMENT - 1);
  }
}
