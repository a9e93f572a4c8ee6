package io.sarsen.bench.load;

import io.netty.buffer.ByteBuf;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cli.terminal.Output;
import io.sarsen.cli.trace.TraceFlags;
import io.sarsen.domain.units.Units;
import io.sarsen.iscsi.initiator.Initiator;
import io.sarsen.iscsi.initiator.LoginOptions;
import io.sarsen.planner.simulation.Arrival;
import io.sarsen.planner.simulation.ArrivalSource;
import io.sarsen.planner.simulation.RecordedTrace;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoBuffers;
import io.sarsen.storage.Pool;
import io.sarsen.storage.loop.EventLoops;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.nio.file.Path;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletableFuture;
import org.HdrHistogram.Histogram;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code bench/run load}. */
@Command(
    name = "load",
    description = {
      "Offer an open-loop load to a LUN of any target, and time each request from when it was due.",
      "It replays a trace, or else sends random reads with exponential gaps."
    })
public final class LoadCommand implements Callable<Integer> {

  private static final int DEFAULT_PORT = 3260;

  @Parameters(paramLabel = "URL", description = "iscsi://HOST:PORT/IQN/LUN")
  URI url;

  @Option(names = "--trace", paramLabel = "FILE", description = "A trace to replay in a loop.")
  @Nullable Path trace;

  @Option(
      names = "--iops",
      converter = Converters.Rate.class,
      description = "The mean rate. A trace is scaled in time to it, and by default keeps its own.")
  double iops;

  @Option(
      names = "--io-size",
      defaultValue = "4KiB",
      converter = Converters.Size.class,
      description = "The size of the random reads (default: ${DEFAULT-VALUE}).")
  long ioSizeBytes;

  @Option(
      names = "--overwrite",
      description = "Send a trace's writes, destroying the LUN's data. Otherwise they go as reads.")
  boolean overwrite;

  @Option(
      names = "--for",
      defaultValue = "30s",
      converter = Converters.Time.class,
      description = "How long to measure (default: ${DEFAULT-VALUE}).")
  long measureNs;

  @Option(
      names = "--warm-up",
      defaultValue = "3s",
      converter = Converters.Time.class,
      description = "How long to send before that (default: ${DEFAULT-VALUE}).")
  long warmUpNs;

  @Option(names = "--seed", defaultValue = "1", description = "Default: ${DEFAULT-VALUE}.")
  long seed;

  @Mixin TraceFlags traceFlags;
  @Mixin Output output;

  record Report(
      long requests,
      double iops,
      long p50Micros,
      long p99Micros,
      long p999Micros,
      long maxMicros,
      long senderLateP99Micros) {

    String text() {
      return "%d requests, %.0f/s: p50 %s, p99 %s, p99.9 %s, max %s (the sender's own p99 delay: %s)"
          .formatted(
              requests,
              iops,
              Units.time(p50Micros * 1e3),
              Units.time(p99Micros * 1e3),
              Units.time(p999Micros * 1e3),
              Units.time(maxMicros * 1e3),
              Units.time(senderLateP99Micros * 1e3));
    }
  }

  @Override
  public Integer call() throws IOException, InterruptedException {
    ArrivalSource workload = workload();
    LoginOptions login = login();
    // Reads may overlap in this buffer and in what writes send: only their timing matters.
    ByteBuf data = IoBuffers.allocate(Pool.MAX_TRANSFER_BYTES);
    byte[] noise = new byte[data.capacity()];
    new SplittableRandom(seed).nextBytes(noise);
    data.writeBytes(noise);
    try (EventLoops loops = EventLoops.startWithoutPolling();
        Initiator lun = Initiator.connect(loops, login).join()) {
      LoadGenerator.Result result =
          new LoadGenerator(arrival -> send(lun, arrival, data)).run(workload, warmUpNs, measureNs);
      Histogram latency = result.latency();
      Report report =
          new Report(
              latency.getTotalCount(),
              latency.getTotalCount() * 1e9 / measureNs,
              latency.getValueAtPercentile(50),
              latency.getValueAtPercentile(99),
              latency.getValueAtPercentile(99.9),
              latency.getMaxValue(),
              result.lateness().getValueAtPercentile(99));
      output.report(report, report::text);
      return 0;
    } finally {
      data.release();
    }
  }

  /** Rounds to the LUN's blocks, and folds the address into it. */
  private CompletableFuture<?> send(Initiator lun, Arrival arrival, ByteBuf data) {
    if (arrival.op() == Op.FLUSH) {
      return lun.flush();
    }
    int block = lun.blockBytes();
    int blocks = Math.clamp(Math.ceilDiv(arrival.bytes(), block), 1, data.capacity() / block);
    long folded = Math.floorMod(arrival.offset(), lun.sizeBytes()) / block * block;
    long offset = Math.min(folded, lun.sizeBytes() - (long) blocks * block);
    ByteBuf part = data.slice(0, blocks * block);
    return overwrite && arrival.op() == Op.WRITE
        ? lun.write(offset, part, false)
        : lun.read(offset, part.clear());
  }

  private ArrivalSource workload() {
    if (trace != null) {
      RecordedTrace recording = RecordedTrace.read(trace, traceFlags.options());
      return recording.replay(iops > 0 ? iops : recording.meanIops(), seed);
    }
    if (iops <= 0 || ioSizeBytes > Pool.MAX_TRANSFER_BYTES) {
      throw CommandException.badInput("Give --trace, or --iops and an --io-size of at most 4MiB.");
    }
    return ArrivalSource.poisson(iops, (int) ioSizeBytes, seed);
  }

  private LoginOptions login() {
    String[] path = url.isOpaque() ? new String[0] : url.getPath().split("/", -1);
    if (url.getHost() == null || path.length != 3 || !path[2].matches("\\d{1,2}")) {
      throw CommandException.badInput(url + " is not of the form iscsi://HOST:PORT/IQN/LUN.");
    }
    int port = url.getPort() < 0 ? DEFAULT_PORT : url.getPort();
    return LoginOptions.to(new InetSocketAddress(url.getHost(), port), path[1])
        .atLun(Integer.parseInt(path[2]));
  }
}
