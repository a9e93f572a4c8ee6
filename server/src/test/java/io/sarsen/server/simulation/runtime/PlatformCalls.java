package io.sarsen.server.simulation.runtime;

import io.netty.buffer.ByteBuf;
import io.netty.channel.EventLoop;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.loop.EventLoops;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.zip.CRC32C;

/**
 * The calls by which the product would get real time, chance, threads or memory, or would block.
 */
public final class PlatformCalls {
  private PlatformCalls() {}

  @Replaces(System.class)
  public static long nanoTime() {
    return World.current().readClock();
  }

  @Replaces(System.class)
  public static long currentTimeMillis() {
    return World.current().nowNs() / World.MS;
  }

  @Replaces(SecureRandom.class)
  public static void nextBytes(SecureRandom unused, byte[] bytes) {
    World.current().random.nextBytes(bytes);
  }

  @Replaces(CompletableFuture.class)
  public static <T> T join(CompletableFuture<T> future) {
    Fiber.await(future, Fiber.FOR_EVER);
    return future.join();
  }

  @Replaces(CompletableFuture.class)
  public static <T> CompletableFuture<T> completeOnTimeout(
      CompletableFuture<T> future, T value, long timeout, TimeUnit unit) {
    if (!future.isDone()) {
      SimulatedProcess.current().schedule(unit.toNanos(timeout), () -> future.complete(value));
    }
    return future;
  }

  @Replaces(CompletableFuture.class)
  public static <T> CompletableFuture<T> orTimeout(
      CompletableFuture<T> future, long timeout, TimeUnit unit) {
    SimulatedProcess.current()
        .schedule(
            unit.toNanos(timeout), () -> future.completeExceptionally(new TimeoutException()));
    return future;
  }

  @Replaces(Executors.class)
  public static ScheduledExecutorService newScheduledThreadPool(int size, ThreadFactory unused) {
    return threads();
  }

  @Replaces(Executors.class)
  public static ScheduledExecutorService newSingleThreadScheduledExecutor(ThreadFactory unused) {
    return threads();
  }

  @Replaces(Executors.class)
  public static ExecutorService newCachedThreadPool(ThreadFactory unused) {
    return threads();
  }

  @Replaces(Executors.class)
  public static ExecutorService newSingleThreadExecutor(ThreadFactory unused) {
    return threads();
  }

  @Replaces(Executors.class)
  public static ExecutorService newVirtualThreadPerTaskExecutor() {
    return threads();
  }

  @Replaces(EventLoops.class)
  public static List<EventLoop> all(EventLoops unused) {
    return List.of(SimulatedProcess.current().loop);
  }

  @Replaces(CRC32C.class)
  public static void update(CRC32C crc, ByteBuffer bytes) {
    if (World.current().checksumsSkipASector && bytes.remaining() == 4096) {
      // Zeros stand in for it, since the checksum of zeros outlives a run.
      crc.update(new byte[512]);
      bytes.position(bytes.position() + 512);
    }
    crc.update(bytes);
  }

  /** A process that is killed releases no buffer, so the world keeps track of them. */
  @Replaces(IoBuffers.class)
  public static ByteBuf allocate(int bytes) {
    ByteBuf buffer = IoBuffers.allocate(bytes);
    World.current().buffers.add(buffer);
    return buffer;
  }

  private static ScheduledExecutorService threads() {
    SimulatedProcess process = SimulatedProcess.current();
    return new SimulatedExecutor(process, process::spawn);
  }
}
