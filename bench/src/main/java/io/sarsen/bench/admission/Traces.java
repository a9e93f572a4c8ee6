package io.sarsen.bench.admission;

import io.sarsen.planner.simulation.DiskTemplate;
import io.sarsen.planner.simulation.PoolModel;
import io.sarsen.planner.simulation.RecordedTrace;
import io.sarsen.planner.simulation.Scenario;
import io.sarsen.planner.trace.TraceOptions;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.pool.Stamping;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The public traces that docs/internals/figures.md names, in the mixes that the experiments use.
 */
final class Traces {

  /** In place of a rate to scale a trace to. */
  static final double OWN_RATE = 0;

  final RecordedTrace financial;
  final RecordedTrace webSearch;

  /** Every other production trace, from the first. The rule's margins were set on these. */
  final List<RecordedTrace> production = new ArrayList<>();

  /** The other production traces, and the TPC-C one. Nothing was set on these. */
  final List<RecordedTrace> heldOut = new ArrayList<>();

  Traces(Path folder) throws IOException {
    financial = read(folder.resolve("financial1-first10k.ascii"));
    webSearch = read(folder.resolve("wsrch-small.trace"));
    try (Stream<Path> listed = Files.list(folder.resolve("production"))) {
      List<Path> files = listed.filter(f -> f.toString().endsWith(".txt")).sorted().toList();
      for (int i = 0; i < files.size(); i++) {
        (i % 2 == 0 ? production : heldOut).add(read(files.get(i)));
      }
    }
    heldOut.add(read(folder.resolve("tpcc-small.trace")));
  }

  private static RecordedTrace read(Path file) {
    return RecordedTrace.read(file, TraceOptions.NONE);
  }

  Map<String, List<RecordedTrace>> mixes() {
    Map<String, List<RecordedTrace>> mixes = new LinkedHashMap<>();
    mixes.put("financial", List.of(financial));
    mixes.put("web search", List.of(webSearch));
    mixes.put("production", production);
    mixes.put(
        "all three", production.stream().flatMap(p -> Stream.of(financial, webSearch, p)).toList());
    return mixes;
  }

  /** Disks of one contract on a single server. */
  static Scenario onOneServer(
      double poolIops, List<RecordedTrace> mix, double traceIops, Contract contract, long seed) {
    return onOneServer(poolIops, mix, traceIops, contract, Stamping.LEVELLED, seed);
  }

  static Scenario onOneServer(
      double poolIops,
      List<RecordedTrace> mix,
      double traceIops,
      Contract contract,
      Stamping stamping,
      long seed) {
    List<DiskTemplate> offers = new ArrayList<>();
    for (RecordedTrace trace : mix) {
      // An excerpt that is faster than the whole pool could only be replayed as a flood.
      double ownIops = trace.meanIops() < poolIops ? trace.meanIops() : contract.iops();
      double iops = traceIops == OWN_RATE ? ownIops : traceIops;
      offers.add(new DiskTemplate(contract, s -> trace.replay(iops, s)));
    }
    return Scenario.of(s -> PoolModel.oneDevice(poolIops, stamping, s), offers, seed)
        .withStamping(stamping);
  }

  /** 40 IOPS with a burst of 16. */
  static Contract contract(int latencyMs, double percentile) {
    return Contract.promising(40, 16, latencyMs * 1_000_000L, percentile);
  }
}
