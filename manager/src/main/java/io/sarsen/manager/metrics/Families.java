package io.sarsen.manager.metrics;

import io.prometheus.metrics.model.snapshots.CounterSnapshot;
import io.prometheus.metrics.model.snapshots.CounterSnapshot.CounterDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot;
import io.prometheus.metrics.model.snapshots.GaugeSnapshot.GaugeDataPointSnapshot;
import io.prometheus.metrics.model.snapshots.Labels;
import io.prometheus.metrics.model.snapshots.MetricSnapshots;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Gathers one scrape's gauges and counters by their names, which all start with sarsen_. */
final class Families {

  static final String PREFIX = "sarsen_";

  private final Map<String, GaugeSnapshot.Builder> gauges = new HashMap<>();
  private final Map<String, CounterSnapshot.Builder> counters = new HashMap<>();

  /** A value that is null is left out. */
  void gauge(String name, String help, Labels labels, @Nullable Number value) {
    if (value != null) {
      gauges
          .computeIfAbsent(name, _ -> GaugeSnapshot.builder().name(PREFIX + name).help(help))
          .dataPoint(
              GaugeDataPointSnapshot.builder().labels(labels).value(value.doubleValue()).build());
    }
  }

  void flag(String name, String help, Labels labels, boolean value) {
    gauge(name, help, labels, value ? 1 : 0);
  }

  /** The library adds _total to the name. */
  void counter(String name, String help, Labels labels, Number value) {
    counters
        .computeIfAbsent(name, _ -> CounterSnapshot.builder().name(PREFIX + name).help(help))
        .dataPoint(
            CounterDataPointSnapshot.builder().labels(labels).value(value.doubleValue()).build());
  }

  MetricSnapshots.Builder snapshots() {
    MetricSnapshots.Builder all = MetricSnapshots.builder();
    gauges.values().forEach(family -> all.metricSnapshot(family.build()));
    counters.values().forEach(family -> all.metricSnapshot(family.build()));
    return all;
  }
}
