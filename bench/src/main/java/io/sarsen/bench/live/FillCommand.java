package io.sarsen.bench.live;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.control.NewPool;
import io.sarsen.cli.pool.DeviceOptions;
import io.sarsen.cli.terminal.Output;
import io.sarsen.planner.simulation.RecordedTrace;
import io.sarsen.planner.trace.TraceOptions;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** {@code bench/run fill}. */
@Command(
    name = "fill",
    sortOptions = false,
    description = {
      "Fill a live server with disks that replay traces over iSCSI, and judge each at its client.",
      "The pool is 12 emulated hard disks, or the devices given, which are overwritten.",
      "Each request is of 4KiB, is sent when it is due, and is timed from then. One that finds the"
          + " client's token bucket empty is sent all the same and takes a token as debt. It is not"
          + " judged, and counts in the latency of all requests."
    })
public final class FillCommand implements Callable<Integer> {

  private static final int DEFAULT_DEVICES = 12;
  private static final long DEFAULT_DEVICE_BYTES = 16L << 30;

  @Mixin FillOptions options;
  @Mixin DeviceOptions devices;
  @Mixin Output output;

  @Override
  public Integer call() throws IOException, InterruptedException {
    options.check();
    List<LiveFill.Trace> traces = readTraces();
    try (ServerProcess server = new ServerProcess(this::serveFlags);
        LiveFill fill = new LiveFill(server, options, traces, output.err()::println)) {
      FillReport report = fill.run();
      output.report(report, report::text);
      return 0;
    }
  }

  private List<LiveFill.Trace> readTraces() throws IOException {
    Map<Path, LiveFill.Trace> read = new HashMap<>();
    return options.traces().stream()
        .limit(options.maxDisks)
        .map(file -> read.computeIfAbsent(file, FillCommand::readTrace))
        .toList();
  }

  private static LiveFill.Trace readTrace(Path file) {
    return new LiveFill.Trace(
        String.valueOf(file.getFileName()), RecordedTrace.read(file, TraceOptions.NONE));
  }

  private List<String> serveFlags(Path folder) {
    NewPool pool = devices.toPool("default");
    List<String> flags = new ArrayList<>();
    Long deviceBytes = pool.deviceSizeBytes();
    String emulate = pool.emulate();
    pool.devices().forEach(device -> flags.add("--device=" + device));
    if (pool.devices().isEmpty()) {
      for (int i = 0; i < DEFAULT_DEVICES; i++) {
        flags.add("--device=" + folder.resolve("device-" + i));
      }
      deviceBytes = requireNonNullElse(deviceBytes, DEFAULT_DEVICE_BYTES);
      emulate = requireNonNullElse(emulate, "hdd");
    }
    if (deviceBytes != null) {
      flags.add("--device-size=" + deviceBytes + "B");
    }
    if (emulate != null) {
      flags.add("--emulate=" + emulate);
    }
    if (pool.linkBytesPerSecond() != null) {
      flags.add("--link-rate=" + pool.linkBytesPerSecond().longValue() + "B/s");
    }
    if (pool.force()) {
      flags.add("--force");
    }
    if (options.unscheduledDisks != null) {
      flags.add("--no-qos");
    }
    return flags;
  }
}
