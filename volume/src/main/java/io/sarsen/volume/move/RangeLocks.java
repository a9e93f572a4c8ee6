package io.sarsen.volume.move;

import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;

/**
 * FIFO locks on byte ranges. Their number is bounded by what the disk's command windows let in, and
 * one step of the copy.
 */
final class RangeLocks {

  /** A range that is held or waited for. */
  static final class Lock {
    private final long offset;
    private final long end;
    private final List<Lock> followers = new ArrayList<>(0);
    private final CompletableFuture<Lock> granted = new CompletableFuture<>();
    private int blockers;

    private Lock(long offset, long end) {
      this.offset = offset;
      this.end = end;
    }

    boolean isWaitedFor() {
      return !followers.isEmpty();
    }
  }

  private final Set<Lock> locks = new LinkedHashSet<>();

  CompletableFuture<Lock> acquire(long offset, long length) {
    Lock lock = new Lock(offset, offset + length);
    for (Lock earlier : locks) {
      if (Math.max(earlier.offset, lock.offset) < Math.min(earlier.end, lock.end)) {
        earlier.followers.add(lock);
        lock.blockers++;
      }
    }
    locks.add(lock);
    if (lock.blockers == 0) {
      lock.granted.complete(lock);
    }
    return lock.granted;
  }

  void release(Lock lock) {
    if (locks.remove(lock)) {
      for (Lock follower : lock.followers) {
        if (--follower.blockers == 0) {
          follower.granted.complete(follower);
        }
      }
    }
  }

  /** Grants every waiting lock, once there is no second side to keep in step. */
  void releaseAll() {
    List<Lock> all = List.copyOf(locks);
    locks.clear();
    all.forEach(lock -> lock.granted.complete(lock));
  }
}
