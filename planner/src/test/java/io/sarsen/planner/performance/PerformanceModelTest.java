package io.sarsen.planner.performance;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sarsen.scheduler.Op;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class PerformanceModelTest {

  /** 10 ms a turn, 100 kB a track, 4 tracks a cylinder, and seeks of 1 ms + 10 us a cylinder. */
  private static final DiskModel DISK =
      new DiskModel(
          0.010,
          100_000,
          4,
          0.0005,
          Seeks.measured(2000, new Curve(Map.of(0.0, 0.001, 2000.0, 0.021))));

  /** The mean distance is a third of the cylinders. */
  private static final double AVERAGE_SEEK = 0.001 + 1e-5 * 2001 / 3;

  private static final TableModel TABLE = new TableModel(entries());

  @Test
  void aRandomRequestPaysASeekHalfATurnAndItsTransfer() {
    assertThat(DISK.serviceSeconds(runs(1), Locality.UNIFORM, Interference.NONE))
        .isCloseTo(AVERAGE_SEEK + 0.005 + 0.001, within(1e-9));
  }

  @Test
  void aConsecutiveRunSharesOneSeekAmongItsRequests() {
    // Three cylinders.
    assertThat(DISK.seekSeconds(runs(120), Locality.UNIFORM))
        .isCloseTo((AVERAGE_SEEK + 2 * 0.00101 + 12 * 0.0005) / 120, within(1e-9));
    assertThat(DISK.rotationSeconds(runs(120), Locality.UNIFORM))
        .isCloseTo(0.005 / 120, within(1e-9));
  }

  @Test
  void aWorkloadThatThinksWaitsForTheRestOfTheTurn() {
    assertThat(DISK.rotationSeconds(runs(4), new Locality(0, 0, 0, 0.013)))
        .isCloseTo(0.75 * 0.007 + 0.25 * 0.005, within(1e-9));
  }

  @Test
  void stridedRunsShareACylinderAndWaitForWhatTheySkip() {
    var strided = new Locality(50_000, 0, 0, 0);

    assertThat(DISK.seekSeconds(runs(2), strided))
        .isCloseTo((AVERAGE_SEEK + 4 * 0.0005) / 16, within(1e-9));
    assertThat(DISK.rotationSeconds(runs(2), strided)).isCloseTo(0.5 * 0.003, within(1e-9));
  }

  @Test
  void aHotSpotShortensTheSeeksWithinIt() {
    assertThat(DISK.seekSeconds(runs(1), new Locality(0, 4_000_000, 0.9, 0)))
        .isCloseTo(0.81 * 0.0011 + 0.19 * AVERAGE_SEEK, within(1e-9));
    assertThat(Locality.zipfShare(4096 * 10, 4096 * 1000, 1))
        .isCloseTo(2.928968 / 7.485471, within(1e-5));
  }

  @Test
  void anotherWorkloadBreaksUpARun() {
    assertThat(DISK.serviceSeconds(runs(120), Locality.UNIFORM, new Interference(1, 2)))
        .isCloseTo(0.003 + 0.005 + 0.001, within(1e-9));
  }

  @Test
  void aCurveMadeFromAnAverageHasThatAverage() {
    Seeks made = Seeks.fromAverage(50_000, 0.0085, 0.001);

    assertThat(Seeks.measured(50_000, made.curve()).averageSeconds())
        .isCloseTo(0.0085, withinPercentage(0.5));
  }

  @ParameterizedTest
  @CsvSource({
    "READ, 1000, 1, 0, 2, 200", // a measured point
    "WRITE, 1000, 1, 0, 2, 100",
    "READ, 1000, 1, 0, 4, 400", // between queue lengths
    "READ, 2000, 1, 0, 2, 100", // between sizes
    "READ, 1000, 4, 0, 2, 800",
    "READ, 1000, 4, 0.5, 2, 320", // half of the following on is lost
    "READ, 6000, 1, 0, 2, 33.3333", // larger than any measured
    "READ, 1000, 1, 0, 1, 100", // a shallower queue than any measured
    "READ, 1000, 1, 0, 64, 800"
  })
  void aTableIsInterpolated(Op op, int size, int run, double foreign, int queue, double iops) {
    var requests = new Requests(op, 1, size, run, queue);

    double seconds =
        TABLE.serviceSeconds(requests, Locality.UNIFORM, new Interference(foreign, queue));

    assertThat(1 / seconds).isCloseTo(iops, within(1e-3));
    assertThat(TABLE.minServiceSeconds(requests, Locality.UNIFORM)).isLessThanOrEqualTo(seconds);
  }

  private static Requests runs(int count) {
    return new Requests(Op.READ, 1, 10_000, count, 1);
  }

  private static List<TableModel.Entry> entries() {
    var entries = new ArrayList<TableModel.Entry>();
    for (int size : new int[] {1000, 3000}) {
      for (int run : new int[] {1, 4}) {
        for (int queue : new int[] {2, 8}) {
          entries.add(new TableModel.Entry(Op.READ, size, run, queue, 1e5 * run * queue / size));
          entries.add(new TableModel.Entry(Op.WRITE, size, run, queue, 5e4 * run * queue / size));
        }
      }
    }
    return entries;
  }
}
