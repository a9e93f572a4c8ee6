package io.sarsen.planner.analysis;

import static io.sarsen.planner.text.Numbers.finiteOrNull;

import io.sarsen.planner.trace.IostatReader;
import io.sarsen.planner.trace.TraceFormat;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** The part of a trace's report that mean rates can give. Request counts are all 0. */
final class IostatAnalysis {

  private IostatAnalysis() {}

  static TraceReport of(IostatReader.Rates rates) {
    List<StreamReport> streams = rates.devices().stream().map(IostatAnalysis::stream).toList();
    double reads = 0;
    double iops = 0;
    double bytes = 0;
    for (IostatReader.DeviceRates device : rates.devices()) {
      reads += device.reads().iops();
      iops += device.reads().iops() + device.writes().iops();
      bytes += device.reads().bytesPerSecond() + device.writes().bytesPerSecond();
    }
    var notes = new ArrayList<>(rates.notes());
    notes.add("iostat shows no bursts or phases, and lists a stacked device's load on each layer");
    return new TraceReport(
        TraceFormat.IOSTAT.toString(),
        Map.of("size", rates.sizeUnit()),
        Map.of("size", "named in the header"),
        notes,
        0,
        0,
        0,
        iops,
        ratio(reads, iops),
        ratio(bytes, iops),
        streams);
  }

  private static StreamReport stream(IostatReader.DeviceRates device) {
    double iops = device.reads().iops() + device.writes().iops();
    return new StreamReport(
        device.name(),
        0,
        0,
        iops,
        ratio(device.reads().iops(), iops),
        ratio(device.reads().bytesPerSecond() + device.writes().bytesPerSecond(), iops),
        direction(device.reads()),
        direction(device.writes()),
        null,
        null,
        Map.of(),
        Map.of(),
        null,
        null,
        null,
        null);
  }

  private static StreamReport.Direction direction(IostatReader.Rate rate) {
    return new StreamReport.Direction(
        0,
        rate.iops(),
        finiteOrNull(rate.bytesPerSecond() / rate.iops()),
        null,
        finiteOrNull(rate.queueLength()));
  }

  private static double ratio(double part, double whole) {
    return whole > 0 ? part / whole : 0;
  }
}
