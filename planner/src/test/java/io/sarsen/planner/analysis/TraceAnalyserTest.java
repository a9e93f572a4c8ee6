package io.sarsen.planner.analysis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sarsen.domain.coverage.CoverageMeter;
import io.sarsen.planner.planfile.PlanFile;
import io.sarsen.planner.solver.Design;
import io.sarsen.planner.solver.Solver;
import io.sarsen.planner.trace.TraceOptions;
import io.sarsen.planner.trace.TraceReader;
import io.sarsen.scheduler.workload.WorkloadMeter;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TraceAnalyserTest {

  private static final int BLOCK = 4096;

  @TempDir Path folder;

  @Test
  void theParametersOfGeneratedWorkloadsAreRecovered() throws IOException {
    var csv = new StringBuilder("time_s,stream,op,offset,size,response_ms\n");
    var random = new SplittableRandom(1);
    for (int cycle = 0; cycle < 30; cycle++) {
      phase(csv, random, "a,read", cycle * 10, 4.5, 100, 32_768, 8);
      phase(csv, random, "a,write", cycle * 10, 4.5, 40, 4096, 1);
      phase(csv, random, "b,read", cycle * 10, 4.5, 50, 8192, 1);
      phase(csv, random, "c,write", cycle * 10 + 5, 4.5, 50, 8192, 1);
    }
    phase(csv, random, "d,read", 0, 300, 20, 512, 1);

    TraceReport trace = analyse(Files.writeString(folder.resolve("trace"), csv));

    StreamReport a = trace.streams().getFirst();
    assertThat(a.reads().iops()).isCloseTo(100, withinPercentage(4));
    assertThat(a.writes().iops()).isCloseTo(40, withinPercentage(4));
    assertThat(a.reads().meanSizeBytes()).isEqualTo(32_768);
    assertThat(a.reads().runCount()).isCloseTo(8, withinPercentage(7));
    assertThat(a.writes().runCount()).isEqualTo(1);
    assertThat(a.reads().queueLength()).isCloseTo(2, withinPercentage(4));
    assertThat(a.onTimeSeconds()).isCloseTo(4.5, withinPercentage(2));
    assertThat(a.offTimeSeconds()).isCloseTo(5.5, withinPercentage(2));
    assertThat(a.overlapFraction().get("b")).isGreaterThan(0.98);
    assertThat(a.overlapFraction().get("c")).isZero();
    assertThat(a.onAtStart()).isEqualTo(Map.of("b", 1.0, "c", 0.0, "d", 1.0));
    StreamReport d = trace.streams().getLast();
    assertThat(d.phased()).isFalse();
    assertThat(d.overlapFraction().get("a")).isCloseTo(0.45, within(0.01));

    // The written plan knows that c takes turns with a and b, so 260 IOPS fit in 250.
    String plan = PlanDraft.of(trace).replace("iops: 50000", "iops: 250");
    Design design =
        new Solver(1)
            .solve(
                PlanFile.read(
                        Files.writeString(folder.resolve("plan"), plan.replace("0.8\n", "1\n")))
                    .plan());
    assertThat(design.devicesUsed()).isEqualTo(1);
    assertThat(design.devices().getFirst().utilization())
        .isCloseTo(210 / 250.0, withinPercentage(4));
  }

  @ParameterizedTest
  @CsvSource({"0, 100000", "0.6, 100000", "1.0, 100000", "0, 2000", "0.8, 2000"})
  void skewAndWorkingSetAreRecoveredEvenFromASample(double skew, int kept) {
    double[] cumulative =
        IntStream.rangeClosed(1, 20_000).mapToDouble(i -> Math.pow(i, -skew)).toArray();
    Arrays.parallelPrefix(cumulative, Double::sum);
    var random = new SplittableRandom(1);
    var sample = new BlockSampler(kept);
    var touched = new BitSet();
    for (int i = 0; i < 200_000; i++) {
      int block =
          -Arrays.binarySearch(cumulative, random.nextDouble(cumulative[cumulative.length - 1]))
              - 1;
      touched.set(block);
      sample.touch(3L * block * BLOCK, BLOCK);
    }

    assertThat(sample.skew()).isCloseTo(skew, within(kept < 20_000 ? 0.15 : 0.05));
    assertThat((double) sample.workingSetBytes() / BLOCK)
        .isCloseTo(touched.cardinality(), withinPercentage(8));
  }

  @Test
  void aContractCoversTheBurstsAtLittleMoreThanTheMeanRate() {
    var meter = new CoverageMeter();
    for (int i = 0; i < 6000; i++) {
      meter.arrived(i / 60 * 1_000_000_000L, 2);
    }

    assertThat(new ContractFitter(meter.take()).fit(0.99, 100, 6000 * 8192))
        .isEqualTo(new SuggestedContract(79, 8192, 64, 1));
  }

  @Test
  void flushesAreCountedApartAndRaiseOnlyTheContract() throws IOException {
    var csv = new StringBuilder("time_ms,stream,op,size\n5,directory,flush,\n");
    for (int i = 0; i < 3000; i++) {
      csv.append(20 * i + ",wal,write,8192\n" + (20 * i + 10) + ",wal,flush,\n");
    }

    TraceReport trace = analyse(Files.writeString(folder.resolve("trace"), csv));

    assertThat(trace.requests()).isEqualTo(3000);
    assertThat(trace.flushes()).isEqualTo(3000);
    assertThat(trace.meanSizeBytes()).isEqualTo(8192);
    assertThat(trace.notes()).anyMatch(note -> note.startsWith("1 flushes of streams with no"));
    assertThat(trace.streams()).hasSize(1);
    assertThat(trace.streams().getFirst().flushes()).isEqualTo(3000);
    assertThat(trace.streams().getFirst().contract())
        .isEqualTo(new SuggestedContract(130, 8192, 1, 1));
  }

  @Test
  void aShortTraceIsNotTakenForOneBurst() throws IOException {
    var csv = new StringBuilder("time_ms,op,size\n");
    for (int i = 0; i < 200; i++) {
      csv.append(i + ",read,4096\n");
    }

    TraceReport trace = analyse(Files.writeString(folder.resolve("trace"), csv));

    assertThat(trace.streams().getFirst().contract())
        .isEqualTo(new SuggestedContract(1300, 4096, 1, 1));
  }

  @Test
  void everyOneOfManyStreamsGetsAContract() throws IOException {
    var csv = new StringBuilder("time_s,stream,op,size\n");
    for (int i = 0; i < 1200; i++) {
      csv.append(i + "," + i % 600 + ",read,4096\n");
    }

    assertThat(analyse(Files.writeString(folder.resolve("trace"), csv)).streams())
        .hasSize(600)
        .allMatch(stream -> stream.contract() != null);
  }

  private static TraceReport analyse(Path file) {
    try (TraceReader reader = TraceReader.open(file, TraceOptions.NONE)) {
      return TraceAnalyser.analyse(reader, WorkloadMeter.DEFAULT_MIN_PHASE_NS, 0.99, _ -> {});
    }
  }

  private static void phase(
      StringBuilder csv,
      SplittableRandom random,
      String who,
      double start,
      double length,
      double iops,
      int size,
      int run) {
    long offset = 0;
    for (double t = start + random.nextExponential() / iops;
        t < start + length;
        t += random.nextExponential() / iops) {
      offset = random.nextInt(run) > 0 ? offset + size : random.nextLong(1 << 24) * BLOCK;
      csv.append(t + "," + who + "," + offset + "," + size + ",20\n");
    }
  }
}
