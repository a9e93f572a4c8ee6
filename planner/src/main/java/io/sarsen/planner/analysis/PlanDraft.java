package io.sarsen.planner.analysis;

import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.Map;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Writes a trace's streams as the workloads of a plan file. */
public final class PlanDraft {

  private static final String HEAD =
      """
      version: 1
      headroom: 0.8
      devices:
        # A stand-in: put your own devices here.
        - {name: ssd, use: buy, capacity: 4TB, iops: 50000, bandwidth: 500MB/s, cost: 400}
      # A size is the highest address in the trace, and is missing if the trace has none.
      workloads:
      """;

  private final StringBuilder out = new StringBuilder(HEAD);

  private PlanDraft() {}

  public static String of(TraceReport trace) {
    if (trace.meanIops() == null) {
      throw new IllegalArgumentException(
          "a plan needs rates, and this trace has no times: give --duration");
    }
    Set<String> phased =
        trace.streams().stream()
            .filter(StreamReport::phased)
            .map(StreamReport::name)
            .collect(Collectors.toSet());
    var draft = new PlanDraft();
    trace.streams().forEach(stream -> draft.workload(stream, phased));
    return draft.out.toString();
  }

  private void workload(StreamReport stream, Set<String> phased) {
    out.append("  - name: " + quoted(stream.name()) + "\n");
    bytes("size", stream.extentBytes());
    direction("reads", stream.reads());
    direction("writes", stream.writes());
    bytes("workingSet", stream.workingSetBytes());
    number("skew", stream.skew(), "");
    if (stream.phased()) {
      number("onTime", stream.onTimeSeconds(), "s");
      number("offTime", stream.offTimeSeconds(), "s");
      var others = new StringJoiner(", ", "    onAtStart: {", "}\n").setEmptyValue("");
      for (Map.Entry<String, Double> other : stream.onAtStart().entrySet()) {
        if (phased.contains(other.getKey())) {
          others.add(quoted(other.getKey()) + ": " + digits(other.getValue()));
        }
      }
      out.append(others);
    }
  }

  private void direction(String key, StreamReport.Direction direction) {
    Double iops = direction.iops();
    if (iops == null || iops == 0) {
      return;
    }
    var fields = new StringJoiner(", ", "    " + key + ": {", "}\n").add("iops: " + digits(iops));
    if (direction.meanSizeBytes() != null) {
      fields.add("requestSize: " + Math.max(1, Math.round(direction.meanSizeBytes())));
    }
    if (direction.runCount() != null) {
      fields.add("runCount: " + digits(direction.runCount()));
    }
    if (direction.queueLength() != null) {
      fields.add("queueLength: " + digits(direction.queueLength()));
    }
    out.append(fields);
  }

  private void bytes(String key, @Nullable Long value) {
    if (value != null) {
      out.append("    " + key + ": " + Math.ceilDiv(value, 1 << 20) + "MiB\n");
    }
  }

  private void number(String key, @Nullable Double value, String unit) {
    if (value != null) {
      out.append("    " + key + ": " + digits(value) + unit + "\n");
    }
  }

  private static String digits(double value) {
    return new BigDecimal(value, new MathContext(4))
        .setScale(12, RoundingMode.HALF_EVEN)
        .stripTrailingZeros()
        .toPlainString();
  }

  private static String quoted(String name) {
    return "'" + name.replace("'", "''") + "'";
  }
}
