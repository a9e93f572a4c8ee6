package io.sarsen.cli.trace;

import io.sarsen.catalog.control.TracePoll;
import io.sarsen.cli.client.AdminClient;
import io.sarsen.cli.client.ServerOption;
import io.sarsen.cli.terminal.CommandException;
import io.sarsen.cli.terminal.Converters;
import io.sarsen.cli.terminal.ExitStatus;
import io.sarsen.cli.terminal.Output;
import io.sarsen.cli.terminal.ProgressBar;
import io.sarsen.domain.units.Units;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.workload.TraceBuffer;
import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.UUID;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** {@code sarsen trace record}. */
@Command(
    name = "record",
    description = {
      "Record a disk's reads, writes and flushes, without data, for 'trace analyze' and"
          + " 'simulate'.",
      "It never slows the disk: what cannot be collected in time is dropped, and counted."
    },
    footer = "  sarsen trace record db --for 10min --output db.csv")
final class RecordCommand implements Callable<Integer> {

  private static final String HEADINGS = "time_ns,stream,op,offset_bytes,size_bytes,response_ns\n";

  @Parameters(paramLabel = "NAME", description = "The disk's name.")
  String name;

  @Option(
      names = {"-o", "--output"},
      paramLabel = "FILE",
      description = "A CSV file that does not exist yet (default: NAME.csv).")
  @Nullable Path file;

  @Option(
      names = {"--for", "--duration"},
      paramLabel = "TIME",
      defaultValue = "60s",
      converter = Converters.Time.class,
      description = "How long to record (default: ${DEFAULT-VALUE}).")
  long durationNs;

  @Option(
      names = "--requests",
      paramLabel = "N",
      defaultValue = "10000000",
      converter = Converters.Count.class,
      description = "Stop at this many, of about 50 bytes each (default: ${DEFAULT-VALUE}).")
  int maxRequests;

  @Mixin ServerOption server;
  @Mixin Output output;

  private final String id = UUID.randomUUID().toString();
  private long requests;
  private long flushes;
  private long dropped;

  /** With {@code limitReached}, it stopped at {@code --requests} before its time was up. */
  record Report(
      String file,
      long requests,
      long flushes,
      long dropped,
      double durationSeconds,
      boolean limitReached) {

    String text() {
      return "Recorded %d requests (%d of them flushes) in %s to %s; %d were dropped.%s"
          .formatted(
              requests,
              flushes,
              Units.span(durationSeconds),
              file,
              dropped,
              limitReached ? " It stopped at --requests." : "");
    }
  }

  @Override
  public Integer call() throws IOException {
    String path = AdminClient.path("disk", name) + "/trace";
    Path target = file == null ? Path.of(name + ".csv") : file;
    if (durationNs <= 0 || maxRequests <= 0) {
      throw CommandException.badInput("--for and --requests must be above 0.");
    }
    if (Files.exists(target)) {
      throw CommandException.badInput(target + " exists. Give another name with --output.");
    }
    AdminClient client = server.connect();
    long startNs = System.nanoTime();
    try (Writer out = Files.newBufferedWriter(target, StandardOpenOption.CREATE_NEW)) {
      record(client, path, out);
    } catch (CommandException e) {
      if (requests > 0) {
        throw CommandException.failed(
            "%s %s has the %d requests up to then; %d were dropped."
                .formatted(e.getMessage(), target, requests, dropped));
      }
      Files.delete(target);
      throw e;
    }
    double seconds = (System.nanoTime() - startNs) / 1e9;
    Report report =
        new Report(target.toString(), requests, flushes, dropped, seconds, requests == maxRequests);
    output.report(report, report::text);
    return ExitStatus.DONE;
  }

  /** The file is whole after each poll, so an interrupted recording can be used. */
  private void record(AdminClient client, String path, Writer out) throws IOException {
    out.write(HEADINGS);
    write(client.post(path, new TracePoll(id, true, false), TraceBuffer.Batch.class), out);
    long startNs = System.nanoTime();
    try (ProgressBar bar = new ProgressBar(output.err())) {
      for (boolean last = false; !last; ) {
        double done = (double) (System.nanoTime() - startNs) / durationNs;
        bar.showAndPause(requests + " requests, " + dropped + " dropped", Math.min(1, done));
        last = System.nanoTime() - startNs >= durationNs || requests == maxRequests;
        write(client.post(path, new TracePoll(id, false, last), TraceBuffer.Batch.class), out);
      }
    }
  }

  private void write(TraceBuffer.Batch batch, Writer out) throws IOException {
    StringBuilder lines = new StringBuilder();
    for (TraceBuffer.Row row : batch.rows()) {
      if (requests < maxRequests) {
        requests++;
        lines.append(row.timeNs()).append(',').append(name);
        if (row.op() == Op.FLUSH) {
          flushes++;
          lines.append(",flush,0,0");
        } else {
          lines.append(row.op() == Op.READ ? ",read," : ",write,").append(row.offsetBytes());
          lines.append(',').append(row.sizeBytes());
        }
        lines.append(',').append(row.responseNs()).append('\n');
      }
    }
    // The buffer drops the latest, which lie beyond the end of a recording that is full.
    dropped += requests < maxRequests ? batch.dropped() : 0;
    out.append(lines).flush();
  }
}
