package io.sarsen.gateway.session;

import java.util.concurrent.atomic.AtomicLong;

/**
 * Memory that all disks share. A disk may take more only while at least as much as it then holds
 * stays free, so however many disks are stuck, there is some left for one that holds little.
 */
final class BufferBudget {

  private final AtomicLong freeBytes;

  BufferBudget(long bytes) {
    freeBytes = new AtomicLong(bytes);
  }

  Account open(long limitBytes) {
    return new Account(limitBytes);
  }

  /** One disk's part. It belongs to that disk's loop. */
  final class Account {

    private final long limitBytes;
    private long heldBytes;

    private Account(long limitBytes) {
      this.limitBytes = limitBytes;
    }

    /** Returns the most that could be taken now. */
    long room() {
      return Math.max(0, Math.min(limitBytes - heldBytes, (freeBytes.get() - heldBytes) / 2));
    }

    boolean take(long bytes) {
      if (bytes == 0) {
        return true;
      }
      if (heldBytes + bytes > limitBytes) {
        return false;
      }
      if (freeBytes.addAndGet(-bytes) < heldBytes + bytes) {
        freeBytes.addAndGet(bytes);
        return false;
      }
      heldBytes += bytes;
      return true;
    }

    void release(long bytes) {
      if (bytes != 0) {
        heldBytes -= bytes;
        freeBytes.addAndGet(bytes);
      }
    }
  }
}
