package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.scheduler.meter.SlidingWindow;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What admission remembers of one disk on one pool: a sliding window of measurements, and the
 * decaying peak of its worst window, so that a quiet night does not hide the daytime load. One
 * thread owns it.
 */
public final class History {

  public static final long DEFAULT_WINDOW_NS = 600_000_000_000L;

  private static final byte FORMAT_VERSION = 1;
  private static final int HEADER_BYTES = 1 + 6 * Long.BYTES + Integer.BYTES;
  private static final long INACTIVE = Long.MAX_VALUE;
  private static final double PEAK_HALF_LIFE_NS = 48 * 3600e9;

  private final long windowNs;
  private SlidingWindow window;

  /** Since when it has had requests in every window, under a contract as large as the present. */
  private long activeSinceNs = INACTIVE;

  private double bytesPerSecond;
  private double burstBytes;
  private double peakDelayNs;
  private long peakAtNs;

  /**
   * The last result of {@link #delayNsSince}: adding up slices is the costliest part of a decision.
   */
  private @Nullable CachedDelay cachedDelay;

  private record CachedDelay(Measurement whole, long fromNs, double percentile, double delayNs) {}

  public History() {
    this(DEFAULT_WINDOW_NS);
  }

  public History(long windowNs) {
    this.windowNs = windowNs;
    window = new SlidingWindow(windowNs);
  }

  /**
   * Adds what the disk's meter recorded. Call it at least every 30 s. A clock that outlives the
   * process, such as nanoseconds since 1970, lets a decoded history continue. If it is set back,
   * the window starts again.
   */
  public void add(Measurement measurement, Contract contract, long nowNs) {
    if (window.isAheadOf(nowNs)) {
      window = new SlidingWindow(windowNs);
    }
    double newRate = contract.iops() * contract.ioSizeBytes();
    double newBurst = (double) contract.burst() * contract.ioSizeBytes();
    if (newRate > bytesPerSecond || newBurst > burstBytes || window.isEmpty(nowNs)) {
      activeSinceNs = INACTIVE;
    }
    bytesPerSecond = newRate;
    burstBytes = newBurst;
    if (measurement.get(Counter.REQUESTS) == 0) {
      return;
    }
    activeSinceNs = Math.min(activeSinceNs, nowNs);
    if (window.startsSlice(nowNs) && nowNs - activeSinceNs >= windowNs / 2) {
      rememberPeak(contract, nowNs);
    }
    window.add(measurement, nowNs);
  }

  /** The sum of the window. */
  public Measurement recent(long nowNs) {
    return window.sum(nowNs);
  }

  /** The delay at a percentile in the window from {@code fromNs} on, to the nearest slice. */
  double delayNsSince(long fromNs, double percentile, long nowNs) {
    Measurement whole = recent(nowNs);
    CachedDelay known = cachedDelay;
    if (known == null
        || !known.whole().equals(whole)
        || known.fromNs() != fromNs
        || known.percentile() != percentile) {
      double delayNs = delayNs(window.sumSince(fromNs, nowNs), percentile);
      known = new CachedDelay(whole, fromNs, percentile, delayNs);
      cachedDelay = known;
    }
    return known.delayNs();
  }

  /** The in-contract delay at a percentile. */
  static double delayNs(Measurement measurement, double percentile) {
    return 1e3 * measurement.inContractMicros().percentile(percentile);
  }

  long windowNs() {
    return windowNs;
  }

  /** How long it has been active; 0 if it is not. */
  long activeNs(long nowNs) {
    return activeSinceNs < nowNs ? nowNs - activeSinceNs : 0;
  }

  /** The time that {@link #recent} covers. */
  long coveredNs(long nowNs) {
    return window.coveredNs(nowNs);
  }

  /** The highest delay that a window has shown at the contract's percentile, decayed by its age. */
  double peakDelayNs(long nowNs) {
    return peakDelayNs * Math.pow(0.5, (double) Math.max(0, nowNs - peakAtNs) / PEAK_HALF_LIFE_NS);
  }

  /** Capped at the promise, so that one stall does not close the pool for weeks. */
  private void rememberPeak(Contract contract, long nowNs) {
    Measurement recent = recent(nowNs);
    double delayNs =
        Math.min(delayNs(recent, contract.percentile()), (double) contract.latencyNs());
    if (TenantStatistics.hasSamples(contract, recent) && delayNs > peakDelayNs(nowNs)) {
      peakDelayNs = delayNs;
      peakAtNs = nowNs;
    }
  }

  /** A versioned form for storing or sending. */
  public byte[] encode() {
    List<SlidingWindow.Slice> slices = window.slices();
    List<byte[]> encoded = slices.stream().map(slice -> slice.measurement().encode()).toList();
    int sliceBytes = encoded.stream().mapToInt(e -> Long.BYTES + Integer.BYTES + e.length).sum();
    ByteBuffer out = ByteBuffer.allocate(HEADER_BYTES + sliceBytes);
    out.put(FORMAT_VERSION).putLong(windowNs).putLong(activeSinceNs);
    out.putDouble(bytesPerSecond).putDouble(burstBytes).putDouble(peakDelayNs).putLong(peakAtNs);
    out.putInt(slices.size());
    for (int i = 0; i < slices.size(); i++) {
      out.putLong(slices.get(i).startNs()).putInt(encoded.get(i).length).put(encoded.get(i));
    }
    return out.array();
  }

  /** Reads what {@link #encode} wrote, and throws IllegalArgumentException for anything else. */
  public static History decode(byte[] encoded) {
    try {
      ByteBuffer in = ByteBuffer.wrap(encoded);
      byte version = in.get();
      if (version != FORMAT_VERSION) {
        throw new IllegalArgumentException("history format " + version + " is unknown");
      }
      History history = new History(in.getLong());
      history.activeSinceNs = in.getLong();
      history.bytesPerSecond = in.getDouble();
      history.burstBytes = in.getDouble();
      history.peakDelayNs = in.getDouble();
      history.peakAtNs = in.getLong();
      if (history.windowNs <= 0 || !(history.peakDelayNs >= 0)) {
        throw new IllegalArgumentException("a history is damaged");
      }
      for (int slices = in.getInt(); slices > 0; slices--) {
        long startNs = in.getLong();
        history.window.add(Measurement.decode(sliceBytes(in)), startNs);
      }
      return history;
    } catch (BufferUnderflowException e) {
      throw new IllegalArgumentException("a history is cut short", e);
    }
  }

  private static byte[] sliceBytes(ByteBuffer in) {
    int length = in.getInt();
    if (length < 0 || length > in.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] bytes = new byte[length];
    in.get(bytes);
    return bytes;
  }
}
