package io.sarsen.storage;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.PooledByteBufAllocator;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.concurrent.FastThreadLocal;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BufferCacheTest {
  private static final int PAGE = IoBuffers.ALIGNMENT;

  private final EmbeddedChannel clock = new EmbeddedChannel();

  /** What the cache has taken from its pool. */
  private final List<ByteBuf> pooled = new ArrayList<>();

  private final ByteBufAllocator pool =
      new PooledByteBufAllocator(true) {
        @Override
        public ByteBuf directBuffer(int capacity, int maxCapacity) {
          pooled.add(super.directBuffer(capacity, maxCapacity));
          return pooled.getLast();
        }
      };

  @BeforeEach
  void install() {
    clock.freezeTime();
    BufferCache.install(clock.eventLoop());
  }

  @AfterEach
  void aThreadThatEndsGivesAllBack() {
    FastThreadLocal.removeAll();
    assertThat(held()).isZero();
  }

  @Test
  void theBufferThatWasReleasedLastIsUsedNextAndIsEmpty() {
    ByteBuf first = allocate(PAGE);
    ByteBuf second = allocate(PAGE).writeLong(7);
    first.release();
    second.release();

    ByteBuf next = allocate(PAGE);

    assertThat(next).isSameAs(second);
    assertThat(List.of(next.readableBytes(), next.maxWritableBytes())).containsExactly(0, PAGE);
    next.release();
  }

  @Test
  void aBufferIsNotUsedAgainWhileASliceOfItIs() {
    ByteBuf buffer = allocate(PAGE);
    ByteBuf slice = buffer.retainedSlice(0, 512);
    buffer.release();

    ByteBuf next = allocate(PAGE);

    assertThat(next.memoryAddress()).isNotEqualTo(slice.memoryAddress());
    next.release();
    slice.release();
  }

  @Test
  void onlyWhatIsStillInUseIsKept() {
    Stream.generate(() -> allocate(PAGE)).limit(10).toList().forEach(ByteBuf::release);
    for (int period = 0; period < 2; period++) {
      allocate(PAGE).release();
      passPeriod();
    }
    assertThat(held()).isEqualTo(1);

    passPeriod();

    assertThat(held()).isZero();
    assertThat(clock.runScheduledPendingTasks()).isEqualTo(-1);
  }

  @ParameterizedTest
  @ValueSource(ints = {PAGE, BufferCache.MAX_BUFFER_BYTES})
  void itKeepsNoMoreThanItsLimits(int size) {
    int limit = Math.min(BufferCache.MAX_BUFFERS, BufferCache.MAX_BYTES / size);

    Stream.generate(() -> allocate(size)).limit(limit + 2).toList().forEach(ByteBuf::release);

    assertThat(held()).isEqualTo(limit);
  }

  @Test
  void aBufferThatAnotherThreadReleasesGoesBackToThePool() {
    CompletableFuture.runAsync(allocate(PAGE)::release, Thread::startVirtualThread).join();

    assertThat(held()).isZero();
  }

  private ByteBuf allocate(int size) {
    return BufferCache.allocate(size, pool);
  }

  private long held() {
    return pooled.stream().filter(buffer -> buffer.refCnt() > 0).count();
  }

  private void passPeriod() {
    clock.advanceTimeBy(BufferCache.PERIOD_NS, TimeUnit.NANOSECONDS);
    clock.runScheduledPendingTasks();
  }
}
