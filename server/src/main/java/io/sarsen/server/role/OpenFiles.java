package io.sarsen.server.role;

import com.sun.management.UnixOperatingSystemMXBean;
import io.sarsen.gateway.export.Limits;
import java.lang.management.ManagementFactory;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Fits a portal to RLIMIT_NOFILE, so that connections leave files for devices and the catalog. */
final class OpenFiles {

  private static final Logger LOG = LoggerFactory.getLogger(OpenFiles.class);

  /** Half of what is free is kept from the portal, up to this. */
  private static final long MAX_RESERVED = 1024;

  private static final int MIN_CONNECTIONS = 4;

  private OpenFiles() {}

  static Limits fit(Limits wanted) {
    if (!(ManagementFactory.getOperatingSystemMXBean() instanceof UnixOperatingSystemMXBean os)) {
      return wanted;
    }
    long limit = os.getMaxFileDescriptorCount();
    long free = limit - os.getOpenFileDescriptorCount();
    long room = free - Math.min(free / 2, MAX_RESERVED);
    // A connection past the limit is open until its login has been refused.
    int needed = wanted.connections() + wanted.unfinishedLogins();
    if (limit < 0 || room >= needed) {
      return wanted;
    }
    int connections = (int) Math.max(MIN_CONNECTIONS, room * wanted.connections() / needed);
    LOG.warn(
        "RLIMIT_NOFILE is {}, so the portal takes {} connections and not {}. Raise it to {} or"
            + " more, as with LimitNOFILE= in a systemd unit",
        limit,
        connections,
        wanted.connections(),
        limit - free + needed + MAX_RESERVED);
    return new Limits(
        connections,
        (int) Math.max(MIN_CONNECTIONS, room - connections),
        wanted.sessionsPerDisk(),
        wanted.loginTimeout(),
        wanted.pingAfter(),
        wanted.peerTimeout(),
        wanted.holdTime(),
        wanted.queueDepth(),
        wanted.diskBufferBytes(),
        wanted.totalBufferBytes());
  }
}
