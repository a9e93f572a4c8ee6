package io.sarsen.scheduler.meter;

import org.HdrHistogram.WriterReaderPhaser;

/**
 * Records one disk's delays on one pool. The pool's scheduler writes, with no lock and nothing
 * allocated once the histograms have grown to fit, and any other thread may take what has been
 * written.
 *
 * <p>This is HdrHistogram's {@code SingleWriterRecorder} around three histograms and their counters
 * at once, with the same phaser. A recorder for each histogram would swap them at different
 * moments, and split a request between two measurements.
 */
public final class DelayMeter {

  /** A disk counts as active for up to this long before each request. */
  private static final long ACTIVE_BEFORE_NS = 1_000_000_000;

  private final WriterReaderPhaser phaser = new WriterReaderPhaser();
  private volatile MeasurementBuilder active = new MeasurementBuilder();
  private MeasurementBuilder inactive = new MeasurementBuilder();

  // The writer's own: up to when each kind of time has been counted.
  private long activeUntilNs = Long.MIN_VALUE;
  private long overdueUntilNs = Long.MIN_VALUE;

  public void record(RequestTiming sample, long nowNs) {
    long phase = phaser.writerCriticalSectionEnter();
    try {
      active.record(sample, nowNs);
      if (sample.inContract) {
        countTime(sample.startNs, sample.failed ? sample.startNs : sample.overdueAtNs, nowNs);
      }
    } finally {
      phaser.writerCriticalSectionExit(phase);
    }
  }

  /** Records that requests have been overdue, so that it shows before they end. */
  public void recordOverdue(long sinceNs, long nowNs) {
    long phase = phaser.writerCriticalSectionEnter();
    try {
      countTime(sinceNs, sinceNs, nowNs);
    } finally {
      phaser.writerCriticalSectionExit(phase);
    }
  }

  private void countTime(long startNs, long overdueAtNs, long nowNs) {
    active.add(Counter.ACTIVE_NS, nowNs - Math.max(activeUntilNs, startNs - ACTIVE_BEFORE_NS));
    activeUntilNs = nowNs;
    if (nowNs > overdueAtNs) {
      active.add(Counter.OVERDUE_NS, nowNs - Math.max(overdueUntilNs, overdueAtNs));
      overdueUntilNs = nowNs;
    }
  }

  /** What has been recorded since the last call. */
  public Measurement take() {
    phaser.readerLock();
    try {
      MeasurementBuilder taken = active;
      active = inactive;
      inactive = taken;
      phaser.flipPhase();
      return taken.drain();
    } finally {
      phaser.readerUnlock();
    }
  }
}
