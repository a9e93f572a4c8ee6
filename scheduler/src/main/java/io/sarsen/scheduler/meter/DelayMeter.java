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

  private final WriterReaderPhaser phaser = new WriterReaderPhaser();
  private volatile MeasurementBuilder active = new MeasurementBuilder();
  private MeasurementBuilder inactive = new MeasurementBuilder();

  /** Records a completion. A promised latency of 0 means no promise. */
  public void record(RequestTiming sample, long promisedNs, long nowNs) {
    long phase = phaser.writerCriticalSectionEnter();
    try {
      active.record(sample, promisedNs, nowNs);
    } finally {
      phaser.writerCriticalSectionExit(phase);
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
