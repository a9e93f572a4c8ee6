package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What admission remembers of one disk on one pool: a sliding window of measurements, and the
 * decaying peak of its worst window, so that a quiet night does not hide the daytime load. One
 * thread owns it.
 *
 * <p>An incident is a slice of the window whose misses alone put the disk at risk. One that is
 * short and follows no other is isolated: it says little about the load, so admission leaves it
 * out.
 */
public final class History {

  public static final long DEFAULT_WINDOW_NS = 600_000_000_000L;

  private static final byte FORMAT_VERSION = 2;
  private static final int HEADER_BYTES = 2 + 8 * Long.BYTES + 2 * Integer.BYTES;
  private static final long INACTIVE = Long.MAX_VALUE;
  private static final double PEAK_HALF_LIFE_NS = 48 * 3600e9;
  private static final long NO_INCIDENT = Long.MIN_VALUE;

  /** An incident within this many windows of the last is a repeat. */
  private static final int REPEAT_WINDOWS = 6;

  /** The longest stall that counts as short, as a fraction of the window: 3 s of ten minutes. */
  private static final double MAX_STALL_FRACTION = 0.005;

  private final long windowNs;
  private SlidingWindow window;

  /** Since when it has had requests in every window, under a contract as large as the present. */
  private long activeSinceNs = INACTIVE;

  private double bytesPerSecond;
  private double burstBytes;
  private double peakDelayNs;
  private long peakAtNs;

  /** The window in which the peak was seen, and its length. */
  private Measurement peak = Measurement.NONE;

  private long peakCoveredNs;

  /** The start of the slice that held the last incident. */
  private long incidentAtNs = NO_INCIDENT;

  private boolean incidentIsIsolated;

  /** The window without its isolated incident, until the next measurement. */
  private @Nullable SlidingWindow cachedTypical;

  /** Adding up slices is the costliest part of a decision, so each span is kept while it holds. */
  private @Nullable Cached cachedWindow;

  private @Nullable Cached cachedSince;
  private @Nullable Observation cachedPeak;

  private record Cached(Measurement whole, long fromNs, Observation observation) {}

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
      incidentAtNs = NO_INCIDENT;
      incidentIsIsolated = false;
    }
    double bytes = contract.ioSizeBytes() + (contract.snapshots() ? CostModel.MAP_RECORD_BYTES : 0);
    double newRate = contract.iops() * bytes;
    double newBurst = contract.burst() * bytes;
    if (newRate > bytesPerSecond || newBurst > burstBytes || window.isEmpty(nowNs)) {
      activeSinceNs = INACTIVE;
    }
    bytesPerSecond = newRate;
    burstBytes = newBurst;
    if (measurement.isEmpty()) {
      return;
    }
    activeSinceNs = Math.min(activeSinceNs, nowNs);
    if (window.startsSlice(nowNs) && nowNs - activeSinceNs >= windowNs / 2) {
      rememberPeak(contract, nowNs);
    }
    window.add(measurement, nowNs);
    cachedTypical = null;
    if (measurement.poolMisses() > 0) {
      noteIncident(contract, nowNs);
    }
  }

  private void noteIncident(Contract contract, long nowNs) {
    Measurement whole = recent(nowNs);
    SlidingWindow.Slice slice = window.slices().getLast();
    long misses = slice.measurement().poolMisses();
    if (!Risks.isExcess(contract, misses, whole)) {
      return;
    }
    if (slice.startNs() != incidentAtNs) {
      incidentIsIsolated = incidentAtNs < slice.startNs() - REPEAT_WINDOWS * windowNs;
      incidentAtNs = slice.startNs();
    }
    // Requests smaller than the contract's size take less than a token, so more of them conform.
    double iops =
        Math.max(contract.iops(), whole.get(Counter.IN_CONTRACT) * 1e9 / coveredNs(nowNs));
    incidentIsIsolated &= misses <= contract.burst() + iops * MAX_STALL_FRACTION * windowNs / 1e9;
  }

  /** From when the misses that are left are no excess, even if no more requests come. */
  long missesLeaveAtNs(Contract contract, long nowNs) {
    Measurement left = Measurement.NONE;
    for (SlidingWindow.Slice slice : typicalWindow(nowNs).slices().reversed()) {
      left = left.plus(slice.measurement());
      if (Risks.isExcess(contract, left.get(Counter.MISSES), left)) {
        // A slice is a tenth of the window, and leaves a window after its end.
        return slice.startNs() + windowNs / 10 + windowNs;
      }
    }
    return nowNs;
  }

  /** The sum of the window. */
  public Measurement recent(long nowNs) {
    return window.sum(nowNs);
  }

  /** The sum of the window without an isolated incident. */
  Measurement typical(long nowNs) {
    return typicalWindow(nowNs).sum(nowNs);
  }

  private SlidingWindow typicalWindow(long nowNs) {
    if (!incidentIsIsolated || incidentAtNs < nowNs - 2 * windowNs) {
      return window;
    }
    if (cachedTypical == null) {
      cachedTypical = new SlidingWindow(windowNs);
      for (SlidingWindow.Slice slice : window.slices()) {
        if (slice.startNs() != incidentAtNs) {
          cachedTypical.add(slice.measurement(), slice.startNs());
        }
      }
    }
    return cachedTypical;
  }

  /** The window without an isolated incident. */
  Observation observed(long nowNs) {
    Measurement typical = typical(nowNs);
    if (cachedWindow == null || !cachedWindow.whole().equals(typical)) {
      Observation whole =
          Observation.of(
              typicalWindow(nowNs).since(nowNs - 2 * windowNs, nowNs),
              typicalWindow(nowNs).coveredNs(nowNs));
      cachedWindow = new Cached(typical, 0, whole);
    }
    return cachedWindow.observation();
  }

  /** The same from {@code fromNs} on, to the nearest slice. */
  Observation observedSince(long fromNs, long nowNs) {
    Measurement typical = typical(nowNs);
    Cached known = cachedSince;
    if (known == null || !known.whole().equals(typical) || known.fromNs() != fromNs) {
      SlidingWindow slices = typicalWindow(nowNs);
      Observation part =
          Observation.of(slices.since(fromNs, nowNs), slices.coveredSinceNs(fromNs, nowNs));
      known = new Cached(typical, fromNs, part);
      cachedSince = known;
    }
    return known.observation();
  }

  /**
   * The worst window, with its delays scaled to the {@link #peakDelayNs decayed peak}; or the
   * present window, if that is worse. It also stands in for a worst window that was not stored.
   */
  Observation observedAtPeak(double percentile, long nowNs) {
    double peakNs = peakDelayNs(nowNs);
    double presentNs = delayNs(percentile, nowNs);
    if (peakNs <= presentNs || presentNs == 0) {
      return observed(nowNs);
    }
    if (peak.get(Counter.IN_CONTRACT) == 0) {
      return observed(nowNs).withDelaysTimes(peakNs / presentNs);
    }
    if (cachedPeak == null) {
      cachedPeak = Observation.of(List.of(peak), peakCoveredNs);
    }
    return cachedPeak.withDelaysTimes(
        peakNs / Math.max(1, cachedPeak.delays().exceededByNs(1 - percentile / 100)));
  }

  /** The in-contract delay at a percentile, in the window without an isolated incident. */
  double delayNs(double percentile, long nowNs) {
    return observed(nowNs).delays().exceededByNs(1 - percentile / 100);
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

  /** Capped at the promise, so that an overload does not close the pool for weeks. */
  private void rememberPeak(Contract contract, long nowNs) {
    Measurement typical = typical(nowNs);
    double delayNs = Math.min(delayNs(contract.percentile(), nowNs), (double) contract.latencyNs());
    if (TenantStatistics.hasSamples(contract, typical) && delayNs > peakDelayNs(nowNs)) {
      peakDelayNs = delayNs;
      peakAtNs = nowNs;
      peak = typical;
      peakCoveredNs = typicalWindow(nowNs).coveredNs(nowNs);
      cachedPeak = null;
    }
  }

  /** A versioned form for storing or sending. */
  public byte[] encode() {
    List<SlidingWindow.Slice> slices = window.slices();
    List<byte[]> encoded = slices.stream().map(slice -> slice.measurement().encode()).toList();
    int sliceBytes = encoded.stream().mapToInt(e -> Long.BYTES + Integer.BYTES + e.length).sum();
    byte[] encodedPeak = peak.encode();
    ByteBuffer out = ByteBuffer.allocate(HEADER_BYTES + encodedPeak.length + sliceBytes);
    out.put(FORMAT_VERSION).putLong(windowNs).putLong(activeSinceNs);
    out.putDouble(bytesPerSecond).putDouble(burstBytes).putDouble(peakDelayNs).putLong(peakAtNs);
    out.putLong(incidentAtNs).put((byte) (incidentIsIsolated ? 1 : 0));
    out.putLong(peakCoveredNs).putInt(encodedPeak.length).put(encodedPeak);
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
      if (version < 1 || version > FORMAT_VERSION) {
        throw new IllegalArgumentException("history format " + version + " is unknown");
      }
      History history = new History(in.getLong());
      history.activeSinceNs = in.getLong();
      history.bytesPerSecond = in.getDouble();
      history.burstBytes = in.getDouble();
      history.peakDelayNs = in.getDouble();
      history.peakAtNs = in.getLong();
      // Version 1 recorded no incident, so all of its misses count until they leave the window.
      if (version > 1) {
        history.incidentAtNs = in.getLong();
        history.incidentIsIsolated = in.get() != 0;
        history.peakCoveredNs = Math.max(1, in.getLong());
        history.peak = Measurement.decode(sliceBytes(in));
      }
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
