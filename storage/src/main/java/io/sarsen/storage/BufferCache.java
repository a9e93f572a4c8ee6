package io.sarsen.storage;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.UnpooledUnsafeDirectByteBuf;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * The buffers that one event loop has released, for its next requests. The newest goes out first,
 * since it is still in the processor's caches. Netty's own cache gives the oldest, and takes no
 * large buffers, so its pool would free a chunk of 8 MiB and zero a new one between two requests.
 */
final class BufferCache {
  static final int MAX_BUFFER_BYTES = 2 << 20;
  static final int MAX_BYTES = 32 << 20;
  static final int MAX_BUFFERS = 1024;

  /** A buffer that has not been used for a whole period goes back to the pool. */
  static final long PERIOD_NS = 1_000_000_000;

  private static final FastThreadLocal<@Nullable BufferCache> CURRENT =
      new FastThreadLocal<>() {
        @Override
        protected void onRemoval(@Nullable BufferCache cache) {
          if (cache != null) {
            cache.releaseOlderThan(Long.MAX_VALUE);
          }
        }
      };

  private final ScheduledExecutorService loop;

  /** The newest buffer of each size, by its number of pages. */
  private final @Nullable Lease[] newest = new Lease[MAX_BUFFER_BYTES / IoBuffers.ALIGNMENT + 1];

  private int buffers;
  private int bytes;
  private long period;
  private boolean trimDue;

  private BufferCache(ScheduledExecutorService loop) {
    this.loop = loop;
  }

  /** Gives the calling thread a cache. It is that of this loop. */
  static void install(ScheduledExecutorService loop) {
    CURRENT.set(new BufferCache(loop));
  }

  /** Returns an empty buffer from the calling loop's cache, or else from the pool. */
  static ByteBuf allocate(int size, ByteBufAllocator pool) {
    BufferCache own = CURRENT.get();
    if (own == null || size == 0 || size > MAX_BUFFER_BYTES || size % IoBuffers.ALIGNMENT != 0) {
      return pool.directBuffer(size, size);
    }
    Lease cached = own.take(size / IoBuffers.ALIGNMENT);
    return (cached != null ? cached : new Lease(pool.directBuffer(size, size))).clear();
  }

  private @Nullable Lease take(int pages) {
    Lease lease = newest[pages];
    if (lease != null) {
      newest[pages] = lease.older;
      lease.older = null;
      count(lease, -1);
      lease.revive();
    }
    return lease;
  }

  private boolean keep(Lease lease) {
    if (buffers == MAX_BUFFERS || bytes + lease.capacity() > MAX_BYTES) {
      return false;
    }
    int pages = lease.capacity() / IoBuffers.ALIGNMENT;
    lease.older = newest[pages];
    lease.period = period;
    newest[pages] = lease;
    count(lease, 1);
    trimLater();
    return true;
  }

  private void count(Lease lease, int sign) {
    buffers += sign;
    bytes += sign * lease.capacity();
  }

  private void trimLater() {
    if (!trimDue && buffers > 0 && !loop.isShutdown()) {
      trimDue = true;
      var _ = loop.schedule(this::trim, PERIOD_NS, TimeUnit.NANOSECONDS);
    }
  }

  private void trim() {
    trimDue = false;
    releaseOlderThan(period++);
    trimLater();
  }

  private void releaseOlderThan(long firstKept) {
    for (int pages = 0; pages < newest.length; pages++) {
      Lease lastKept = null;
      Lease lease = newest[pages];
      for (; lease != null && lease.period >= firstKept; lease = lease.older) {
        lastKept = lease;
      }
      if (lastKept == null) {
        newest[pages] = null;
      } else {
        lastKept.older = null;
      }
      for (; lease != null; lease = lease.older) {
        count(lease, -1);
        lease.pooled.release();
      }
    }
  }

  /** A pooled buffer's memory, which its last release gives to the cache of the releasing loop. */
  private static final class Lease extends UnpooledUnsafeDirectByteBuf {
    final ByteBuf pooled;
    @Nullable Lease older;
    long period;

    Lease(ByteBuf pooled) {
      super(pooled.alloc(), pooled.nioBuffer(0, pooled.capacity()), pooled.capacity());
      this.pooled = pooled;
    }

    void revive() {
      resetRefCnt();
    }

    @Override
    protected void deallocate() {
      BufferCache own = CURRENT.get();
      if (own == null || !own.keep(this)) {
        pooled.release();
      }
    }
  }
}
