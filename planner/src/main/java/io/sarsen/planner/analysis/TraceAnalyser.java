package io.sarsen.planner.analysis;

import static io.sarsen.planner.text.Numbers.finiteOrNull;

import io.sarsen.domain.coverage.Coverage;
import io.sarsen.domain.coverage.CoverageMeter;
import io.sarsen.planner.text.Numbers;
import io.sarsen.planner.trace.TraceDescription;
import io.sarsen.planner.trace.TraceField;
import io.sarsen.planner.trace.TraceFormat;
import io.sarsen.planner.trace.TraceReader;
import io.sarsen.planner.trace.TraceRequest;
import io.sarsen.planner.trace.UnitChoice;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.workload.Phases;
import io.sarsen.scheduler.workload.WorkloadMeter;
import io.sarsen.scheduler.workload.WorkloadSummary;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.DoubleConsumer;
import java.util.stream.Gatherers;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Analyses a trace. Its streams share one budget of memory, whatever the length of the file. */
public final class TraceAnalyser {

  /** Pairs grow with the square, so only this many of the busiest streams are compared. */
  public static final int MAX_COMPARED_STREAMS = 256;

  /** The token buckets of this many take 40 MiB. More streams take more passes. */
  private static final int MAX_METERED_STREAMS = 512;

  private static final int PAUSE_BUDGET = 1 << 20;
  private static final int BLOCK_BUDGET = 1 << 18;
  private static final Comparator<String> NAME_ORDER =
      Comparator.comparingInt(
              (String name) -> Numbers.isDigits(name) ? name.length() : Integer.MAX_VALUE)
          .thenComparing(Comparator.naturalOrder());

  private record Tracked(WorkloadMeter meter, BlockSampler blocks) {}

  private final TraceDescription trace;
  private final long minPhaseNs;
  private final Map<String, Tracked> streams = new HashMap<>();
  private final Map<String, Long> flushes = new HashMap<>();

  private TraceAnalyser(TraceDescription trace, long minPhaseNs) {
    this.trace = trace;
    this.minPhaseNs = minPhaseNs;
  }

  /**
   * Analyses every stream of a file.
   *
   * @param coverShare the share of requests, 0 to 1, that a suggested contract must cover
   * @param progress receives the fraction of the work that is done
   */
  public static TraceReport analyse(
      TraceReader reader, long minPhaseNs, double coverShare, DoubleConsumer progress) {
    if (reader.format() == TraceFormat.IOSTAT) {
      return IostatAnalysis.of(reader.rates());
    }
    TraceDescription trace = reader.describe();
    var analyser = new TraceAnalyser(trace, minPhaseNs);
    long rows = trace.requests() + trace.flushes();
    int passes = 2 + Math.ceilDiv(trace.streams(), MAX_METERED_STREAMS);
    long[] seen = {0};
    Consumer<TraceRequest> counter =
        _ -> {
          if (++seen[0] % 65_536 == 0) {
            progress.accept((1 + (double) seen[0] / rows) / passes);
          }
        };
    reader.forEach(counter.andThen(analyser::record));
    var summaries = new TreeMap<String, WorkloadSummary>(NAME_ORDER);
    analyser.streams.forEach(
        (name, stream) -> summaries.put(name, stream.meter().summary(trace.durationNs())));

    var contracts = new HashMap<String, SuggestedContract>();
    if (trace.durationNs() > 0) {
      summaries.keySet().stream()
          .gather(Gatherers.windowFixed(MAX_METERED_STREAMS))
          .forEach(names -> contracts.putAll(fit(reader, names, summaries, coverShare, counter)));
    }
    return analyser.report(summaries, contracts);
  }

  /** Makes a pass over the file for these streams. One that no contract covers is left out. */
  private static Map<String, SuggestedContract> fit(
      TraceReader reader,
      List<String> names,
      Map<String, WorkloadSummary> summaries,
      double coverShare,
      Consumer<TraceRequest> counter) {
    var meters = new HashMap<String, CoverageMeter>();
    names.forEach(name -> meters.put(name, new CoverageMeter()));
    reader.forEach(
        counter.andThen(
            request -> {
              CoverageMeter meter = meters.get(request.stream());
              if (meter != null) {
                meter.arrived(
                    request.timeNs(),
                    Contract.tokens(request.op(), request.sizeBytes(), Coverage.MIN_IO_SIZE_BYTES));
              }
            }));
    double seconds = reader.describe().durationNs() / 1e9;
    var contracts = new HashMap<String, SuggestedContract>();
    meters.forEach(
        (name, meter) -> {
          double bytes = bytes(Objects.requireNonNull(summaries.get(name)));
          SuggestedContract contract =
              new ContractFitter(meter.take()).fit(coverShare, seconds, bytes);
          if (contract != null) {
            contracts.put(name, contract);
          }
        });
    return contracts;
  }

  private void record(TraceRequest request) {
    if (request.op() == Op.FLUSH) {
      flushes.merge(request.stream(), 1L, Long::sum);
      return;
    }
    Tracked stream = streams.computeIfAbsent(request.stream(), _ -> track());
    stream
        .meter()
        .arrived(request.timeNs(), request.op(), request.offsetBytes(), request.sizeBytes());
    if (request.responseNs() != TraceRequest.UNKNOWN) {
      stream.meter().answered(request.op(), request.responseNs());
    }
    if (request.offsetBytes() != TraceRequest.UNKNOWN) {
      stream.blocks().touch(request.offsetBytes(), request.sizeBytes());
    }
  }

  private Tracked track() {
    int pauses = (int) Math.min(PAUSE_BUDGET / trace.streams(), trace.requests());
    return new Tracked(
        new WorkloadMeter(0, minPhaseNs, pauses), new BlockSampler(BLOCK_BUDGET / trace.streams()));
  }

  private TraceReport report(
      Map<String, WorkloadSummary> summaries, Map<String, SuggestedContract> contracts) {
    var compared = new TreeMap<String, Phases>(NAME_ORDER);
    summaries.entrySet().stream()
        .sorted(Comparator.comparingLong(entry -> -entry.getValue().requests()))
        .limit(trace.durationNs() > 0 ? MAX_COMPARED_STREAMS : 0)
        .forEach(entry -> compared.put(entry.getKey(), entry.getValue().phases()));
    var reports = new ArrayList<StreamReport>();
    summaries.forEach(
        (name, summary) -> reports.add(stream(name, summary, compared, contracts.get(name))));

    var notes = new ArrayList<>(trace.notes());
    if (summaries.size() > MAX_COMPARED_STREAMS) {
      notes.add("overlap is given for the " + MAX_COMPARED_STREAMS + " busiest streams only");
    }
    if (summaries.values().stream().anyMatch(summary -> summary.phases().blurred())) {
      notes.add("there are too many off phases to keep, so the shortest count as on");
    }
    var units = new LinkedHashMap<String, String>();
    var grounds = new LinkedHashMap<String, String>();
    for (Map.Entry<TraceField, UnitChoice> unit : trace.units().entrySet()) {
      units.put(unit.getKey().toString(), unit.getValue().unit().name());
      grounds.put(unit.getKey().toString(), unit.getValue().grounds());
    }
    double requests = (double) trace.requests();
    double seconds = trace.durationNs() / 1e9;
    return new TraceReport(
        trace.format().toString(),
        units,
        grounds,
        notes,
        trace.requests(),
        trace.flushes(),
        seconds,
        finiteOrNull(requests / seconds),
        summaries.values().stream().mapToLong(s -> s.reads().requests()).sum() / requests,
        summaries.values().stream().mapToDouble(TraceAnalyser::bytes).sum() / requests,
        reports);
  }

  private StreamReport stream(
      String name,
      WorkloadSummary summary,
      Map<String, Phases> compared,
      @Nullable SuggestedContract contract) {
    Phases phases = summary.phases();
    var overlap = new LinkedHashMap<String, Double>();
    var onAtStart = new LinkedHashMap<String, Double>();
    compared.forEach(
        (other, theirs) -> {
          if (compared.containsKey(name) && !other.equals(name)) {
            overlap.put(other, phases.overlap(theirs));
            onAtStart.put(other, phases.onAtStart(theirs));
          }
        });
    BlockSampler blocks = Objects.requireNonNull(streams.get(name)).blocks();
    boolean timed = trace.durationNs() > 0;
    return new StreamReport(
        name,
        summary.requests(),
        flushes.getOrDefault(name, 0L),
        finiteOrNull(summary.meanIops()),
        (double) summary.reads().requests() / summary.requests(),
        bytes(summary) / summary.requests(),
        StreamReport.Direction.of(summary.reads()),
        StreamReport.Direction.of(summary.writes()),
        timed ? phases.meanOnNs() / 1e9 : null,
        timed ? phases.meanOffNs() / 1e9 : null,
        overlap,
        onAtStart,
        blocks.isEmpty() ? null : blocks.workingSetBytes(),
        blocks.isEmpty() ? null : blocks.extentBytes(),
        blocks.isEmpty() ? null : blocks.skew(),
        contract);
  }

  private static double bytes(WorkloadSummary summary) {
    return Stream.of(summary.reads(), summary.writes())
        .filter(part -> part.requests() > 0)
        .mapToDouble(part -> Math.rint(part.requests() * part.meanSizeBytes()))
        .sum();
  }
}
