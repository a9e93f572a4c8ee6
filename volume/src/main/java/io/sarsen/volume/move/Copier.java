package io.sarsen.volume.move;

import static io.sarsen.storage.Pool.SECTOR_BYTES;
import static java.util.concurrent.CompletableFuture.allOf;
import static java.util.concurrent.CompletableFuture.completedFuture;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.EventLoop;
import io.netty.util.concurrent.Future;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.volume.move.ColumnIo.Result;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The steps that make a destination equal to its source, on spare capacity. Each holds the lock of
 * the range that it compares, and fails the mirror where a side fails. One runs at a time.
 */
final class Copier {

  private static final int CHUNK_BYTES = 1 << 20;
  private static final int MAX_CHUNKS_AT_ONCE = 4;

  /** What is the same on both sides, as zeros are on a new one, is passed over in units of this. */
  private static final int GRAIN_BYTES = 64 << 10;

  private static final long ERASE_STEP_BYTES = 256 << 20;
  private static final ByteBuf ZEROS = Unpooled.wrappedBuffer(new byte[CHUNK_BYTES]).asReadOnly();

  private final WriteMirror mirror;
  private final ColumnIo source;
  private final ColumnIo destination;
  private final EventLoop loop;

  /** Up to here the destination may hold an earlier copy. The rest is erased first. */
  private final long keptBytes;

  private long erasedUpTo;
  private long dataUpTo;

  /** It grows while data goes on, since on a busy pool each step waits long for its turn. */
  private int chunksAtOnce = 1;

  Copier(
      WriteMirror mirror, ColumnIo source, ColumnIo destination, long copiedBytes, EventLoop loop) {
    this.mirror = mirror;
    this.source = source;
    this.destination = destination;
    this.loop = loop;
    keptBytes = Math.clamp(copiedBytes / CHUNK_BYTES * CHUNK_BYTES, 0, source.sizeBytes());
    erasedUpTo = keptBytes;
  }

  /** Starts the next step; null while the sides are the same. */
  @Nullable CompletableFuture<?> step() {
    if (erasedUpTo < source.sizeBytes()) {
      long offset = erasedUpTo;
      erasedUpTo = Math.min(source.sizeBytes(), offset + ERASE_STEP_BYTES);
      return onDestination(destination.submit(Op.UNMAP, offset, erasedUpTo - offset));
    }
    WriteMirror.Range range = mirror.dirty.poll();
    if (range != null) {
      int length = (int) Math.min(CHUNK_BYTES, range.length());
      if (length < range.length()) {
        mirror.dirty.push(new WriteMirror.Range(range.offset() + length, range.length() - length));
      }
      return locked(range.offset(), length, lock -> equalize(range.offset(), length, true, lock));
    }
    return mirror.copiedBytes() < source.sizeBytes() ? advance(mirror.copiedBytes()) : null;
  }

  CompletableFuture<Result> flush() {
    return onDestination(destination.submit(Op.FLUSH, 0, 0));
  }

  /** A node refuses this to a gateway that has lost the disk, whose copy is then out of date. */
  CompletableFuture<Result> checkOwnership() {
    return onSource(source.submit(Op.PROBE, 0, SECTOR_BYTES));
  }

  private CompletableFuture<?> advance(long offset) {
    if (offset < dataUpTo) {
      return copy(offset);
    }
    long rest = source.sizeBytes() - offset;
    // Where an earlier copy may lie, the hole is also unmapped, which may mean writing zeros.
    long length = offset < keptBytes ? Math.min(ERASE_STEP_BYTES, rest) : rest;
    return onSource(source.submit(Op.PROBE, offset, length))
        .thenCompose(
            found -> {
              dataUpTo = offset + found.dataBytes();
              return found.ok() && found.holeBytes() >= CHUNK_BYTES
                  ? skip(offset, found.holeBytes() / CHUNK_BYTES * CHUNK_BYTES)
                  : copy(offset);
            });
  }

  private CompletableFuture<Void> copy(long offset) {
    long end = Math.min(source.sizeBytes(), offset + (long) chunksAtOnce * CHUNK_BYTES);
    chunksAtOnce = Math.min(MAX_CHUNKS_AT_ONCE, 2 * chunksAtOnce);
    return locked(
        offset,
        end - offset,
        lock -> {
          List<CompletableFuture<Void>> chunks = new ArrayList<>();
          for (long at = offset; at < end; at += CHUNK_BYTES) {
            chunks.add(equalize(at, (int) Math.min(CHUNK_BYTES, end - at), at < keptBytes, lock));
          }
          return allOf(chunks.toArray(CompletableFuture<?>[]::new)).thenRun(() -> advanceTo(end));
        });
  }

  /** The hole was found without a lock, so it is probed again under one. */
  private CompletableFuture<Void> skip(long offset, long length) {
    chunksAtOnce = 1;
    CompletableFuture<Result> erased =
        offset < keptBytes
            ? onDestination(destination.submit(Op.UNMAP, offset, length))
            : completedFuture(Result.OK);
    return erased.thenCompose(
        _ ->
            locked(
                offset,
                length,
                _ ->
                    onSource(source.submit(Op.PROBE, offset, length))
                        .thenAccept(
                            found ->
                                advanceTo(
                                    offset + found.holeBytes() / CHUNK_BYTES * CHUNK_BYTES))));
  }

  private void advanceTo(long offset) {
    if (mirror.isActive()) {
      mirror.copiedUpTo(offset);
    }
  }

  private CompletableFuture<Void> equalize(
      long offset, int length, boolean compare, RangeLocks.Lock lock) {
    ByteBuf wanted = IoBuffers.allocate(length);
    ByteBuf held = compare ? IoBuffers.allocate(length) : ZEROS.retain();
    return onSource(source.submit(Op.READ, offset, length, wanted, 0, false))
        .thenCompose(
            _ ->
                compare && mirror.isActive()
                    ? watched(destination.submit(Op.READ, offset, length, held, 0, false), lock)
                    : completedFuture(Result.OK))
        .thenCompose(
            _ ->
                mirror.isActive()
                    ? writeDifferences(offset, length, wanted, held, lock)
                    : completedFuture(null))
        .whenComplete(
            (_, _) -> {
              wanted.release();
              held.release();
            });
  }

  private CompletableFuture<Void> writeDifferences(
      long offset, int length, ByteBuf wanted, ByteBuf held, RangeLocks.Lock lock) {
    List<CompletableFuture<Result>> writes = new ArrayList<>();
    int from = 0;
    for (int at = 0; from < length; at = Math.min(length, at + GRAIN_BYTES)) {
      int grain = Math.min(GRAIN_BYTES, length - at);
      if (grain == 0 || wanted.nioBuffer(at, grain).equals(held.nioBuffer(at, grain))) {
        if (from < at) {
          writes.add(
              watched(
                  destination.submit(Op.WRITE, offset + from, at - from, wanted, from, false),
                  lock));
        }
        from = at + grain;
      }
    }
    return allOf(writes.toArray(CompletableFuture<?>[]::new));
  }

  private CompletableFuture<Void> locked(
      long offset, long length, Function<RangeLocks.Lock, CompletableFuture<Void>> work) {
    return mirror
        .locks
        .acquire(offset, length)
        .thenCompose(lock -> work.apply(lock).whenComplete((_, _) -> mirror.locks.release(lock)));
  }

  /** The copy may be arbitrarily slow, but not while a write waits for its lock. */
  private CompletableFuture<Result> watched(
      CompletableFuture<Result> request, RangeLocks.Lock lock) {
    Future<?> timer =
        loop.scheduleWithFixedDelay(
            () -> {
              if (lock.isWaitedFor()) {
                mirror.failAsSlow();
              }
            },
            WriteMirror.WRITE_TIMEOUT_NS,
            WriteMirror.WRITE_TIMEOUT_NS,
            TimeUnit.NANOSECONDS);
    return onDestination(request).whenComplete((_, _) -> timer.cancel(false));
  }

  private CompletableFuture<Result> onSource(CompletableFuture<Result> request) {
    return request.thenApply(result -> checked("the source ", result));
  }

  private CompletableFuture<Result> onDestination(CompletableFuture<Result> request) {
    return request.thenApply(result -> checked("the destination ", result));
  }

  private Result checked(String side, Result result) {
    if (!result.ok()) {
      mirror.fail(side + WriteMirror.describe(result.status()));
    }
    return result;
  }
}
