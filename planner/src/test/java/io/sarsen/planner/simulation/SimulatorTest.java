package io.sarsen.planner.simulation;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Rule;
import io.sarsen.planner.trace.TraceOptions;
import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.Op;
import io.sarsen.scheduler.meter.Counter;
import io.sarsen.scheduler.meter.Measurement;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class SimulatorTest {

  private static final long MS = 1_000_000;
  private static final long SECOND = 1000 * MS;

  @Test
  void agreesWithTheFormulaForAnExponentialServer() {
    SplittableRandom random = new SplittableRandom(1);
    PoolSimulation simulation =
        new PoolSimulation(
            SingleServer.firstComeFirstServed(1000, () -> (long) (random.nextExponential() * MS)));
    SimulatedDisk disk =
        simulation.add(Contract.BEST_EFFORT, 0, ArrivalSource.poisson(600, 4096, 2), 10_000);
    simulation.runUntil(500 * SECOND);

    assertThat((double) disk.take().allMicros().percentile(95))
        .isCloseTo(1e6 * Math.log(20) / (1000 - 600), withinPercentage(4));
  }

  @Test
  void oracleStopsAtTheLastStepBeforeAPromiseBreaks() {
    Contract contract = Contract.promising(40, 16, 120 * MS, 99);
    DiskTemplate synchronous =
        new DiskTemplate(contract, seed -> ArrivalSource.bursts(16, 400 * MS, 4096, seed));
    Scenario scenario =
        Scenario.of(seed -> SingleServer.jittery(1000, seed), List.of(synchronous), 1)
            .withStepNs(40 * SECOND);

    Comparison result = Comparison.run(scenario, Rule.DDM, _ -> {});

    // Bursts that coincide leave nothing to multiplex: eight of them take 128 ms.
    assertThat(result.oracle().admitted()).isEqualTo(7);
    assertThat(result.steps().getLast().worstMissRatio()).isGreaterThan(1);
    assertThat(result.steps()).hasSize(8);
    assertThat(result.ratesOnly().admitted()).isEqualTo(24);
    assertThat(result.ratesOnly().brokenPromises()).isGreaterThan(12);
    assertThat(result.ddm()).isEqualTo(result.deterministic()).isEqualTo(result.oracle());
    assertThat(Comparison.run(scenario, Rule.DDM, _ -> {})).isEqualTo(result);
  }

  @Test
  void aTracesFlushesAreReplayedAndCountInItsRate(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(folder.resolve("trace.csv"), "time_s,op,size\n0,write,4096\n1,flush,0\n");
    RecordedTrace trace = RecordedTrace.read(file, TraceOptions.NONE);

    assertThat(trace.meanIops()).isEqualTo(1);
    assertThat(Stream.generate(trace.replay(50, 1)::next).limit(10))
        .filteredOn(arrival -> arrival.op() == Op.FLUSH)
        .hasSize(5);
  }

  @Test
  void replayLoopsAtTheRateAsked(@TempDir Path folder) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("trace.txt"),
            "0,0x1000,DiskRead\n1000000,0x1000,DiskWrite\n9000000000,0x2000,DiskRead\n");
    ArrivalSource replay = RecordedTrace.read(file, TraceOptions.NONE).replay(50, 1);

    List<Long> timesNs = Stream.generate(replay::next).limit(3001).map(Arrival::timeNs).toList();

    assertThat(timesNs).isSorted().allMatch(timeNs -> timeNs >= 0);
    assertThat(timesNs.getLast() - timesNs.getFirst())
        .isCloseTo(60 * SECOND, withinPercentage(0.01));
  }

  @Test
  void voiceFlowSendsItsStatedMeanRate() {
    ArrivalSource voice = new VoiceSource(20, 1);
    long packets = Stream.generate(voice::next).takeWhile(a -> a.timeNs() < 1000 * SECOND).count();

    assertThat(packets * VoiceSource.PACKET_BYTES * 8 / 1000)
        .isCloseTo(256_000, withinPercentage(2));
  }

  @ParameterizedTest
  @EnumSource
  void guaranteedDiskKeepsItsPromiseOnAnArrayUnderSmallAndLargeFloods(ModelledArray.Kind kind) {
    ModelledArray array = new ModelledArray(kind, 4, 1);
    PoolSimulation simulation = new PoolSimulation(array);
    double iops = array.profile().cost().capacityIops() / 10;
    Contract contract = Contract.promising(iops, 4, 3 * array.profile().dispatchedNs(), 99);
    double share = Admission.deterministicShare(contract, array.profile());
    SimulatedDisk disk = simulation.add(contract, share, ArrivalSource.poisson(iops, 4096, 1), 64);
    for (int i = 0; i < 6; i++) {
      simulation.add(
          Contract.BEST_EFFORT, 0, ArrivalSource.flood(i < 3 ? 4096 : 1 << 20, 2 + i), 32);
    }
    simulation.runUntil((long) (5000 / iops * SECOND));

    Measurement measured = disk.take();
    assertThat(measured.get(Counter.IN_CONTRACT)).isGreaterThan(4000);
    assertThat(AdmissionStep.missRatio(contract, measured)).isLessThanOrEqualTo(1);
  }
}
