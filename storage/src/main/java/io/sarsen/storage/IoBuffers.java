package io.sarsen.storage;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.util.ResourceLeakDetector;
import io.netty.util.internal.PlatformDependent;
import java.util.concurrent.ScheduledExecutorService;

/** Pooled direct buffers that start on a page boundary, as direct I/O needs. */
public final class IoBuffers {

  public static final int ALIGNMENT = 4096;

  private static final int ARENAS = Math.max(1, Runtime.getRuntime().availableProcessors() / 2);
  private static final int PAGE_BYTES = 8192;

  /** Chunks of 8 KiB << 10 hold the largest transfer, so no request maps memory of its own. */
  private static final int CHUNK_ORDER = 10;

  private static final PooledByteBufAllocator ALLOCATOR =
      new PooledByteBufAllocator(
          true, 0, ARENAS, PAGE_BYTES, CHUNK_ORDER, 256, 64, false, ALIGNMENT);

  private IoBuffers() {}

  /** Returns an empty buffer of exactly this capacity. Its memory may hold earlier data. */
  public static ByteBuf allocate(int bytes) {
    return BufferCache.allocate(bytes, ALLOCATOR);
  }

  /**
   * Has the calling thread, which is that of this loop, use the buffers that it releases again.
   * That would hide leaks, so it does nothing while Netty looks for those.
   */
  public static void cacheOn(ScheduledExecutorService loop) {
    if (!ResourceLeakDetector.isEnabled() && PlatformDependent.hasUnsafe()) {
      BufferCache.install(loop);
    }
  }
}
