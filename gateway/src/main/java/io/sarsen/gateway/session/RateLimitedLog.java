package io.sarsen.gateway.session;

import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** Logs what peers do, at a bounded rate, since anyone who can connect can cause a line. */
final class RateLimitedLog {

  private static final int LINES_PER_MINUTE = 60;
  private static final Logger LOG = LoggerFactory.getLogger(RateLimitedLog.class);

  private final String subject;
  private long minuteStartNs = System.nanoTime();
  private long lines;

  /**
   * Makes a log. The subject names its lines, in the plural, for the notice that some are left out.
   */
  RateLimitedLog(String subject) {
    this.subject = subject;
  }

  void info(String format, @Nullable Object... arguments) {
    log(Level.INFO, format, arguments);
  }

  void warn(String format, @Nullable Object... arguments) {
    log(Level.WARN, format, arguments);
  }

  private synchronized void log(Level level, String format, @Nullable Object[] arguments) {
    long nowNs = System.nanoTime();
    if (nowNs - minuteStartNs > TimeUnit.MINUTES.toNanos(1)) {
      minuteStartNs = nowNs;
      lines = 0;
    }
    lines++;
    if (lines <= LINES_PER_MINUTE) {
      LOG.atLevel(level).log(format, arguments);
    } else if (lines == LINES_PER_MINUTE + 1) {
      LOG.warn("More {} go unlogged for up to a minute.", subject);
    }
  }
}
