package io.sarsen.manager.history;

import io.sarsen.manager.api.MeasuredView;
import io.sarsen.manager.api.Sample;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * What is kept of each disk for people to look at: totals that only grow, and the latest samples.
 * Admission uses none of it, and none is stored. The manager's monitor guards it.
 */
public final class DiskStatistics {

  /** A sample covers this many intervals, so that a disk with few requests has a percentile. */
  private static final int INTERVALS_PER_SAMPLE = 5;

  private static final int MAX_SAMPLES = 150;

  private record Interval(long lengthNs, Measurement measurement) {
    Interval plus(Interval other) {
      return new Interval(lengthNs + other.lengthNs, measurement.plus(other.measurement));
    }
  }

  private static final class Track {
    final ArrayDeque<Interval> intervals = new ArrayDeque<>();
    final ArrayDeque<Sample> samples = new ArrayDeque<>();
    Measurement total = Measurement.NONE;
    Measurement unsampled = Measurement.NONE;
    boolean active;
  }

  /** By NAA id, so that a new disk inherits nothing from an old one of the same name. */
  private Map<String, Track> tracks = new HashMap<>();

  private long sampledNs;

  public DiskStatistics(long nowNs) {
    sampledNs = nowNs;
  }

  public void add(DiskRecord disk, Measurement measurement) {
    Track track = tracks.computeIfAbsent(disk.naa(), _ -> new Track());
    track.total = track.total.plus(measurement);
    track.unsampled = track.unsampled.plus(measurement);
  }

  /** Ends an interval for these disks, and forgets all others. */
  public void sample(List<DiskRecord> disks, long nowNs) {
    long lengthNs = nowNs - sampledNs;
    sampledNs = nowNs;
    if (lengthNs <= 0) {
      return;
    }
    String at = Instant.EPOCH.plusNanos(nowNs).toString();
    Map<String, Track> kept = new HashMap<>();
    for (DiskRecord disk : disks) {
      Track track = tracks.get(disk.naa());
      if (track != null) {
        kept.put(disk.naa(), track);
        append(track.intervals, new Interval(lengthNs, track.unsampled), INTERVALS_PER_SAMPLE);
        track.unsampled = Measurement.NONE;
        sample(track, disk.contract(), at);
      }
    }
    tracks = kept;
  }

  /** Everything since this manager started. */
  public Measurement total(DiskRecord disk) {
    Track track = tracks.get(disk.naa());
    return track == null ? Measurement.NONE : track.total;
  }

  /** Oldest first, and none for the times when it was idle. */
  public List<Sample> samples(DiskRecord disk) {
    Track track = tracks.get(disk.naa());
    return track == null ? List.of() : List.copyOf(track.samples);
  }

  /** Null while the disk is idle. */
  public @Nullable Sample now(DiskRecord disk) {
    Track track = tracks.get(disk.naa());
    return track != null && track.active ? track.samples.getLast() : null;
  }

  private static void sample(Track track, Contract contract, String at) {
    Interval span = track.intervals.stream().reduce(Interval::plus).orElseThrow();
    MeasuredView measured = MeasuredView.of(span.measurement(), contract, span.lengthNs());
    track.active = measured != null;
    if (measured != null) {
      double seconds = span.lengthNs() / 1e9;
      double iops = span.measurement().get(Counter.REQUESTS) / seconds;
      double bytesPerSecond = (measured.bytesRead() + measured.bytesWritten()) / seconds;
      append(track.samples, new Sample(at, iops, bytesPerSecond, measured), MAX_SAMPLES);
    }
  }

  private static <T> void append(ArrayDeque<T> latest, T item, int most) {
    if (latest.size() == most) {
      latest.removeFirst();
    }
    latest.addLast(item);
  }
}
