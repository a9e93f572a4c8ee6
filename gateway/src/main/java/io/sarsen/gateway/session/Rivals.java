package io.sarsen.gateway.session;

import io.netty.util.NetUtil;
import io.sarsen.domain.access.InitiatorSession;
import io.sarsen.gateway.login.Identity;
import java.net.InetSocketAddress;
import java.util.LinkedHashMap;
import java.util.SequencedMap;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/**
 * Notices machines that share an initiator name, as clones of one image do. With the same ISID too,
 * each login reinstates the other's session. One host does that as well when it reconnects, but
 * from its own address, and not again and again.
 */
final class Rivals {

  private static final long RECENT_NS = TimeUnit.MINUTES.toNanos(1);
  private static final int TAKEOVERS_FROM_ONE_ADDRESS = 3;
  private static final int MAX_PORTS = 64;

  private record Takeover(InetSocketAddress from, InetSocketAddress by, int inARow, long atNs) {

    boolean showsRivals() {
      return inARow >= TAKEOVERS_FROM_ONE_ADDRESS || !from.getAddress().equals(by.getAddress());
    }
  }

  private final String disk;
  private final RateLimitedLog log;
  private final SequencedMap<String, Takeover> latestByPort = new LinkedHashMap<>();

  Rivals(String disk) {
    this.disk = disk;
    log = new RateLimitedLog("shared initiator names on disk " + disk);
  }

  /** Notes that a login has ended a session that was still connected. */
  void tookOver(Identity old, Identity taker) {
    long nowNs = System.nanoTime();
    Takeover before = latestByPort.remove(taker.port());
    int inARow = before != null && nowNs - before.atNs < RECENT_NS ? before.inARow + 1 : 1;
    Takeover takeover = new Takeover(old.peer(), taker.peer(), inARow, nowNs);
    latestByPort.put(taker.port(), takeover);
    if (latestByPort.size() > MAX_PORTS) {
      latestByPort.pollFirstEntry();
    }
    if (takeover.showsRivals()) {
      log.warn(
          "Disk {}: {}",
          disk,
          InitiatorSession.rivalry(
              taker.initiator(),
              NetUtil.toSocketAddressString(taker.peer()),
              NetUtil.toSocketAddressString(old.peer())));
    }
  }

  /** Returns the address of the rival that this session threw off, if it did. */
  @Nullable String rivalOf(Identity session) {
    Takeover latest = latestByPort.get(session.port());
    return latest != null && latest.by.equals(session.peer()) && latest.showsRivals()
        ? NetUtil.toSocketAddressString(latest.from)
        : null;
  }
}
