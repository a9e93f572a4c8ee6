package io.sarsen.storage.raid;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.PoolRequest;
import io.sarsen.storage.device.FileErrors;
import java.util.UUID;
import java.util.concurrent.CompletableFuture;
import java.util.zip.CRC32C;

/**
 * Keeps a pool's manifest in two slots that are written in turn, so that a crash leaves one whole.
 * docs/internals/formats.md gives the format. Its methods block, and may not be called on the loop.
 */
public final class ManifestArea {
  private static final long MAGIC = 0x5341_5253_454e_4d46L; // SARSENMF
  private static final int VERSION = 1;
  private static final int CHECKSUM_AT = 8;
  private static final int VERSION_AT = 12;
  private static final int POOL_AT = 16;
  private static final int SEQUENCE_AT = 32;
  private static final int LENGTH_AT = 40;
  private static final int HEADER_BYTES = 44;
  private static final int STEP_BYTES = 1 << 20;
  private static final int MAX_BYTES = 64 << 20;
  private static final long DEADLINE_NS = 50_000_000;

  @SuppressWarnings("ArrayRecordComponent")
  private record Slot(long sequence, byte[] manifest) {}

  private static final Slot EMPTY = new Slot(0, new byte[0]);

  private final Raid raid;
  private final UUID pool;
  private final long slotBytes;

  /** Of the newest slot, which is that number modulo 2; negative until the slots have been read. */
  private long sequence = -1;

  ManifestArea(Raid raid) {
    this.raid = raid;
    pool = raid.geometry.poolId();
    slotBytes = raid.geometry.manifestBytes() * raid.geometry.devices() / 2;
  }

  /** Empty if the pool has none. */
  public synchronized byte[] load() throws PoolException {
    Slot first = read(0);
    Slot second = read(slotBytes);
    Slot newest = first.sequence() > second.sequence() ? first : second;
    sequence = newest.sequence();
    return newest.manifest();
  }

  /**
   * Returns once it is stable. One that does not fit leaves the pool with none, and not an old one.
   */
  public synchronized void save(byte[] manifest) throws PoolException {
    if (sequence < 0) {
      var _ = load();
    }
    boolean fits = HEADER_BYTES + manifest.length <= Math.min(slotBytes, MAX_BYTES);
    if (slotBytes > 0) {
      write(fits ? manifest : EMPTY.manifest());
    }
    if (!fits) {
      throw new PoolException(
          "Its manifest has %d bytes, and it has room for %d."
              .formatted(manifest.length, slotBytes));
    }
  }

  private void write(byte[] manifest) throws PoolException {
    int bytes = aligned(manifest.length);
    ByteBuf slot = IoBuffers.allocate(bytes).setZero(0, bytes);
    try {
      slot.setLong(0, MAGIC).setInt(VERSION_AT, VERSION);
      slot.setLong(POOL_AT, pool.getMostSignificantBits());
      slot.setLong(POOL_AT + Long.BYTES, pool.getLeastSignificantBits());
      slot.setLong(SEQUENCE_AT, sequence + 1).setInt(LENGTH_AT, manifest.length);
      slot.setBytes(HEADER_BYTES, manifest).setInt(CHECKSUM_AT, checksum(slot, manifest.length));
      transfer(Op.WRITE, (sequence + 1) % 2 * slotBytes, slot);
      sequence++;
    } finally {
      slot.release();
    }
  }

  private Slot read(long offset) throws PoolException {
    int length = slotBytes == 0 ? -1 : lengthAt(offset);
    if (length < 0 || length > Math.min(slotBytes, MAX_BYTES) - HEADER_BYTES) {
      return EMPTY;
    }
    ByteBuf slot = IoBuffers.allocate(aligned(length));
    try {
      transfer(Op.READ, offset, slot);
      if (slot.getInt(CHECKSUM_AT) != checksum(slot, length)
          || !pool.equals(new UUID(slot.getLong(POOL_AT), slot.getLong(POOL_AT + Long.BYTES)))) {
        return EMPTY;
      }
      if (slot.getInt(VERSION_AT) != VERSION) {
        throw new PoolException("Its manifest was written by a newer version of Sarsen.");
      }
      return new Slot(slot.getLong(SEQUENCE_AT), ByteBufUtil.getBytes(slot, HEADER_BYTES, length));
    } finally {
      slot.release();
    }
  }

  private int lengthAt(long offset) throws PoolException {
    ByteBuf head = IoBuffers.allocate(IoBuffers.ALIGNMENT);
    try {
      transfer(Op.READ, offset, head);
      return head.getLong(0) == MAGIC ? head.getInt(LENGTH_AT) : -1;
    } finally {
      head.release();
    }
  }

  /** It goes through level 2, as spare work. */
  private void transfer(Op op, long offset, ByteBuf buffer) throws PoolException {
    for (int at = 0; at < buffer.capacity(); at += STEP_BYTES) {
      CompletableFuture<IoStatus> done = new CompletableFuture<>();
      PoolRequest request = PoolRequest.spare(op, System.nanoTime() + DEADLINE_NS, done);
      request.offset = offset + at;
      request.length = Math.min(STEP_BYTES, buffer.capacity() - at);
      request.data = buffer;
      request.dataIndex = at;
      request.fua = op == Op.WRITE;
      raid.loop.execute(() -> raid.submit(request, raid.geometry.manifestOffset(), true));
      if (done.join() != IoStatus.OK) {
        throw PoolException.notYet(
            "Cannot %s its manifest: %s."
                .formatted(op == Op.READ ? "read" : "write", FileErrors.why(done.join())),
            null);
      }
    }
  }

  private static int aligned(int manifestBytes) {
    return Math.ceilDiv(HEADER_BYTES + manifestBytes, IoBuffers.ALIGNMENT) * IoBuffers.ALIGNMENT;
  }

  private static int checksum(ByteBuf slot, int manifestBytes) {
    CRC32C crc = new CRC32C();
    crc.update(slot.nioBuffer(VERSION_AT, HEADER_BYTES - VERSION_AT + manifestBytes));
    return (int) crc.getValue();
  }
}
