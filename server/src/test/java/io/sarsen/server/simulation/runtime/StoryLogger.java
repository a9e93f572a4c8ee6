package io.sarsen.server.simulation.runtime;

import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.Marker;
import org.slf4j.event.Level;
import org.slf4j.helpers.LegacyAbstractLogger;
import org.slf4j.helpers.MessageFormatter;

/** Puts the product's log into the story of the run. */
public final class StoryLogger extends LegacyAbstractLogger {
  private static final long serialVersionUID = 1;

  private StoryLogger() {}

  @Replaces(LoggerFactory.class)
  public static Logger getLogger(Class<?> unused) {
    return new StoryLogger();
  }

  @Override
  protected void handleNormalizedLoggingCall(
      Level level, Marker marker, String pattern, Object[] arguments, Throwable thrown) {
    World world = World.current();
    if (level != Level.DEBUG) {
      world.tell(
          () ->
              (world.process == null ? "" : world.process.name + ": ")
                  + MessageFormatter.basicArrayFormat(pattern, arguments));
    }
    if (pattern.contains("has returned a damaged block")) {
      world.onAlarm.accept((String) arguments[1]);
    }
    if (thrown != null) {
      Bugs.check(thrown);
    }
  }

  @Override
  protected String getFullyQualifiedCallerName() {
    return null;
  }

  @Override
  public boolean isTraceEnabled() {
    return false;
  }

  @Override
  public boolean isDebugEnabled() {
    return true;
  }

  @Override
  public boolean isInfoEnabled() {
    return true;
  }

  @Override
  public boolean isWarnEnabled() {
    return true;
  }

  @Override
  public boolean isErrorEnabled() {
    return true;
  }
}
