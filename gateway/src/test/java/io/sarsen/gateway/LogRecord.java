package io.sarsen.gateway;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.classic.spi.ThrowableProxyUtil;
import ch.qos.logback.core.AppenderBase;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** The log of a test. The target survives its own bugs by logging them, so tests must look here. */
public final class LogRecord extends AppenderBase<ILoggingEvent> {

  private static final Queue<String> MESSAGES = new ConcurrentLinkedQueue<>();
  private static final Queue<String> FAULTS = new ConcurrentLinkedQueue<>();

  static void clear() {
    MESSAGES.clear();
    FAULTS.clear();
  }

  static List<String> messages() {
    return List.copyOf(MESSAGES);
  }

  /** Errors, and exceptions that an event loop caught. */
  static List<String> faults() {
    return List.copyOf(FAULTS);
  }

  @Override
  protected void append(ILoggingEvent event) {
    MESSAGES.add(event.getFormattedMessage());
    if (event.getLevel() == Level.ERROR || event.getThrowableProxy() != null) {
      FAULTS.add(
          event.getFormattedMessage() + ThrowableProxyUtil.asString(event.getThrowableProxy()));
    }
  }
}
