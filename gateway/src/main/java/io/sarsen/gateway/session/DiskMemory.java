package io.sarsen.gateway.session;

import io.netty.channel.EventLoop;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.SequencedSet;
import java.util.concurrent.TimeUnit;

/**
 * The memory of one disk's commands, in two accounts: one for admitted commands, and one for the
 * unsolicited data of those that wait. In a single account, waiting commands could fill it with
 * their first bursts so that none could ever be admitted.
 */
final class DiskMemory {

  /** Memory that other disks give back wakes no one here, so waiters also retry on a timer. */
  private static final int RETRY_MS = 20;

  final BufferBudget.Account unsolicited;

  private final EventLoop loop;
  private final BufferBudget.Account admitted;

  private final SequencedSet<Runnable> waiters = new LinkedHashSet<>();
  private final Runnable wake = this::wake;
  private boolean wakeScheduled;
  private boolean retryScheduled;

  DiskMemory(EventLoop loop, BufferBudget.Account admitted, BufferBudget.Account unsolicited) {
    this.loop = loop;
    this.admitted = admitted;
    this.unsolicited = unsolicited;
  }

  /**
   * Takes memory for a session, and returns whether there was any. Sessions share a disk's memory
   * as disks share the whole, so one that never reads leaves some.
   */
  boolean take(int bytes, long sessionHeldBytes) {
    return bytes == 0
        || ((sessionHeldBytes == 0 || sessionHeldBytes + 2L * bytes <= admitted.room())
            && admitted.take(bytes));
  }

  void release(long bytes) {
    admitted.release(bytes);
    if (bytes > 0 && !waiters.isEmpty()) {
      wakeSoon();
    }
  }

  /** Runs an action once, when trying again may succeed. */
  @SuppressWarnings("FutureReturnValueIgnored") // It is not repeated once no one waits.
  void await(Runnable retry) {
    waiters.add(retry);
    if (!retryScheduled) {
      retryScheduled = true;
      loop.schedule(this::retry, RETRY_MS, TimeUnit.MILLISECONDS);
    }
  }

  /** Waiters run in a step of their own, never inside the completion that made room. */
  void wakeSoon() {
    if (!wakeScheduled) {
      wakeScheduled = true;
      loop.execute(wake);
    }
  }

  private void retry() {
    retryScheduled = false;
    wakeSoon();
  }

  private void wake() {
    wakeScheduled = false;
    List<Runnable> woken = List.copyOf(waiters);
    waiters.clear();
    woken.forEach(Runnable::run);
    if (waiters.size() > 1) {
      waiters.addLast(waiters.removeFirst());
    }
  }
}
