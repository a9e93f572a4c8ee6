package io.sarsen.manager.monitoring;

import io.sarsen.catalog.control.ManagerException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Periodic work that cannot stop in silence. It never throws, since an executor would then not run
 * it again. It logs each new failure, and knows how long it has gone without success, which also
 * shows a run that hangs. One thread at a time runs it.
 */
public final class WatchedTask implements Runnable {

  private static final Logger LOG = LoggerFactory.getLogger(WatchedTask.class);

  private final String name;
  private final Runnable work;
  private final LongSupplier nanoClock;
  private volatile long succeededAtNs;
  private String lastFailure = "";

  public WatchedTask(String name, Runnable work, LongSupplier nanoClock) {
    this.name = name;
    this.work = work;
    this.nanoClock = nanoClock;
    succeededAtNs = nanoClock.getAsLong();
  }

  @Override
  public void run() {
    try {
      work.run();
      succeededAtNs = nanoClock.getAsLong();
      lastFailure = "";
    } catch (RuntimeException | Error e) {
      if (!e.toString().equals(lastFailure)) {
        log(e);
      }
      lastFailure = e.toString();
    }
  }

  String name() {
    return name;
  }

  double secondsSinceSuccess() {
    return (nanoClock.getAsLong() - succeededAtNs) / 1e9;
  }

  private void log(Throwable thrown) {
    Throwable cause = thrown.getCause();
    if (thrown instanceof UncheckedIOException && cause != null) {
      // A file system's exception has its reason in its type.
      LOG.warn("{}", cause instanceof FileSystemException ? cause.toString() : cause.getMessage());
    } else if (thrown instanceof ManagerException) {
      LOG.warn("{}", thrown.getMessage());
    } else {
      LOG.error("The task {} failed, and will be tried again", name, thrown);
    }
  }
}
