package io.sarsen.gateway.session;

import io.netty.channel.EventLoop;
import io.sarsen.gateway.export.Limits;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;

/** One timer for all the sessions of a loop, so that a thousand idle ones wake it once a second. */
final class SessionTimer {

  private final EventLoop loop;
  private final long periodNs;
  private final Set<DiskSession> sessions = new HashSet<>();
  private boolean scheduled;
  private long nowNs;

  SessionTimer(EventLoop loop, Limits limits) {
    this.loop = loop;
    long shortestNs = Math.min(limits.pingAfter().toNanos(), limits.peerTimeout().toNanos());
    periodNs = Math.min(TimeUnit.SECONDS.toNanos(1), shortestNs / 4);
  }

  /**
   * Returns the time on a clock that advances only with ticks, so that a pause of this process is
   * not blamed on initiators.
   */
  long nowNs() {
    return nowNs;
  }

  void add(DiskSession session) {
    sessions.add(session);
    schedule();
  }

  void remove(DiskSession session) {
    sessions.remove(session);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // It stops when no session is left.
  private void schedule() {
    if (!scheduled && !sessions.isEmpty()) {
      scheduled = true;
      loop.schedule(this::tick, periodNs, TimeUnit.NANOSECONDS);
    }
  }

  private void tick() {
    scheduled = false;
    schedule();
    nowNs += periodNs;
    List.copyOf(sessions).forEach(session -> session.tick(nowNs));
  }
}
