package io.sarsen.storage.device;

import static io.sarsen.storage.Pool.SECTOR_BYTES;

import io.netty.buffer.ByteBuf;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.ClosedChannelException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.StandardOpenOption;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A file accessed with the JDK alone: through the page cache, and unaware of holes. */
final class ChannelFile extends DeviceFile {

  private static final Logger LOG = LoggerFactory.getLogger(ChannelFile.class);

  /** Closing any channel to a file drops the process's lock on it, so none is opened twice. */
  private static final Set<Object> OPEN = ConcurrentHashMap.newKeySet();

  private static final int SCAN_BYTES = 1 << 20;
  private static final ByteBuffer ZEROS = ByteBuffer.allocate(SCAN_BYTES).asReadOnlyBuffer();

  private final FileChannel channel;

  private ChannelFile(Identity identity, FileChannel channel) throws IOException {
    super(identity, channel.size());
    this.channel = channel;
  }

  static ChannelFile open(Identity identity) throws PoolException {
    if (!OPEN.add(identity.key())) {
      throw inUse(identity.path(), null);
    }
    try {
      FileChannel channel =
          FileChannel.open(identity.realPath(), StandardOpenOption.READ, StandardOpenOption.WRITE);
      try {
        if (channel.tryLock() == null) {
          throw new OverlappingFileLockException();
        }
        return new ChannelFile(identity, channel);
      } catch (IOException | OverlappingFileLockException e) {
        channel.close();
        throw e;
      }
    } catch (IOException | OverlappingFileLockException e) {
      OPEN.remove(identity.key());
      throw e instanceof IOException cause
          ? FileErrors.cannot("open", identity.path(), cause)
          : inUse(identity.path(), e);
    }
  }

  @Override
  IoStatus run(DeviceIo io) {
    try {
      switch (io.op) {
        case READ, WRITE -> {
          return transfer(io);
        }
        case FLUSH -> channel.force(false);
        case UNMAP -> io.runBytes = zerosAt(io.offset, (int) Math.min(io.length, SCAN_BYTES));
        case PROBE -> {
          io.mapped = true;
          io.runBytes = io.length;
        }
      }
      return IoStatus.OK;
    } catch (ClosedChannelException e) {
      return IoStatus.FAILED;
    } catch (IOException e) {
      // The JDK passes on the system's error message, but not its number.
      String why = String.valueOf(e.getMessage());
      return why.contains("space") || why.contains("quota")
          ? IoStatus.NO_SPACE
          : IoStatus.MEDIUM_ERROR;
    }
  }

  /**
   * Returns how much of the start of a range is zero already. Writing zeros over all of a range
   * would fill a sparse file in.
   */
  private long zerosAt(long offset, int bytes) throws IOException {
    ByteBuf scratch = IoBuffers.allocate(bytes);
    try {
      ByteBuffer found = scratch.nioBuffer(0, bytes);
      channel.read(found, offset);
      int other = found.flip().mismatch(ZEROS.slice(0, bytes));
      return other < 0 ? bytes : other - other % SECTOR_BYTES;
    } finally {
      scratch.release();
    }
  }

  private IoStatus transfer(DeviceIo io) throws IOException {
    long at = io.offset;
    for (int i = 0; i < io.segments; i++) {
      ByteBuffer segment = io.data.nioBuffer(io.segmentIndex[i], io.segmentBytes[i]);
      while (segment.hasRemaining()) {
        int moved = io.op == Op.WRITE ? channel.write(segment, at) : channel.read(segment, at);
        if (moved < 0) {
          return IoStatus.FAILED;
        }
        at += moved;
      }
    }
    return IoStatus.OK;
  }

  @Override
  long presentBytes() throws PoolException {
    try {
      return channel.size();
    } catch (IOException e) {
      throw FileErrors.cannot("measure", path(), e);
    }
  }

  @Override
  public boolean isOpen() {
    return channel.isOpen();
  }

  @Override
  public synchronized void close() {
    if (!channel.isOpen()) {
      return;
    }
    try {
      channel.close();
    } catch (IOException e) {
      LOG.warn("Cannot close {}: {}", path(), e.getMessage());
    } finally {
      OPEN.remove(identity.key());
    }
  }
}
