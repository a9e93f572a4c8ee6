package io.sarsen.gateway.session;

import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs what peers did wrong, at a bounded rate, since anyone who can connect can cause a line. */
final class RateLimitedLog {

  private static final int LINES_PER_MINUTE = 60;
  private static final Logger LOG = LoggerFactory.getLogger(RateLimitedLog.class);

  private long minuteStartNs = System.nanoTime();
  private long lines;

  synchronized void warn(String format, @Nullable Object... arguments) {
    long nowNs = System.nanoTime();
    if (nowNs - minuteStartNs > TimeUnit.MINUTES.toNanos(1)) {
      minuteStartNs = nowNs;
      lines = 0;
    }
    lines++;
    if (lines <= LINES_PER_MINUTE) {
      LOG.warn(format, arguments);
    } else if (lines == LINES_PER_MINUTE + 1) {
      LOG.warn("More refused logins and closed connections go unlogged for up to a minute.");
    }
  }
}
